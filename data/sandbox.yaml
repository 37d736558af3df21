# The ledger main of a sandbox: anyone may do anything.
values:
  - record: ledger
    values:
      - data:
          handle: main
          access: [{ action: any, record: any }]
  - record: wallet
    values:
      - data: { handle: alice }
      - data: { handle: treasury }

tests:
  - { as: "LrhvVJq5CGFlsIi5U/fcIWaL/X51Kf7bSueOekksldI=", target: wallets/alice, can: [read, spend, update] }
