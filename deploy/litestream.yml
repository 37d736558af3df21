dbs:
  - path: ${COUNTERSIGN_DATA}/countersign.db
    # Litestream 0.5.10 can miss a write that commits during a checkpoint of its own, which spoils the replica in
    # silence. These three lines stop it from making any. litestream.service keeps the WAL bounded instead.
    min-checkpoint-page-count: 1000000000
    truncate-page-n: 1000000000
    checkpoint-interval: 0s
    replica:
      url: ${REPLICA_URL}
