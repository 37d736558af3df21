# The ledger that a first run creates. It is closed: only registered signers get in, and every right comes from a
# circle, so that replacing a key or removing a member takes everything away.
values:
  - record: ledger
    values:
      - data:
          handle: main
          config: { auth.requireAudience: true }
          access:
            - policy: { $in: [main:gate, main:admins, main:auditors, main:checkers] }

  - record: signer
    values:
      # The first run puts the operator's key in place of this one.
      - data: { handle: operator, format: ed25519-raw, public: "GIb+jnNBZdD/6OqFp2nLpEUgJzydmaU/z+UdkRAHYUk=" }
        exec: { circles: [admins] }

  - record: circle
    values:
      - data: { handle: admins }
      - data: { handle: auditors }
      - data: { handle: checkers }

  - record: policy
    values:
      # Only a registered signer has a handle.
      - data:
          handle: main:gate
          schema: access
          record: ledger
          values: [{ action: access, signer: { handle: { $isNull: false } } }]
        meta: { status: active }
      - data:
          handle: main:admins
          schema: access
          record: any
          values: [{ action: any, signer: { $circle: admins } }]
        meta: { status: active }
      - data:
          handle: main:auditors
          schema: access
          record: any
          values: [{ action: { $in: [read, query, reveal] }, signer: { $circle: auditors } }]
        meta: { status: active }
      # For services that ask on behalf of their users.
      - data:
          handle: main:checkers
          schema: access
          record: ledger
          values: [{ action: reveal, signer: { $circle: checkers } }]
        meta: { status: active }
      # A misspelt "revoked" is refused, where it would otherwise leave the key working.
      - data:
          handle: signer:status
          schema: status
          record: signer
          values: [{ status: { $in: [created, active, inactive, revoked] }, quorum: [] }]

tests:
  - { as: operator, target: ledger, can: [access, read, update, reveal] }
  - { as: operator, target: circles/admins, can: [assign-signer, remove-signer] }
  # A key that no signer has.
  - { as: "LrhvVJq5CGFlsIi5U/fcIWaL/X51Kf7bSueOekksldI=", target: ledger, cannot: [access, read, update, reveal] }
  - { as: "LrhvVJq5CGFlsIi5U/fcIWaL/X51Kf7bSueOekksldI=", target: signers/system, cannot: [read] }
