// After a rotation, no answer verifies against the system key from signing in.
import { Client } from '../../../client/index.ts'
import { useLoad } from '../load.ts'
import { useConsole } from '../session.ts'
import { Icon } from './icon.tsx'

/** Shows nothing unless the server now signs with another key. Whoever is on the way could too, so the user decides. */
export function NewSystemKey() {
  const { client, reconnect } = useConsole()
  const { value, retry } = useLoad(() => Client.connect({ url: client.url, ledger: client.ledger }), client.systemKey)
  if (!value || value.systemKey === client.systemKey) return null
  return (
    <div class="note caution">
      <Icon name="warning" />
      <p>
        <b>The ledger's system key has changed since you signed in.</b>
        <small>
          If your administrator confirms that it is now <code>{value.systemKey}</code>, go on with it.
        </small>
      </p>
      <button type="button" onClick={() => reconnect(client.ledger).catch(retry)}>
        Trust the new key
      </button>
    </div>
  )
}
