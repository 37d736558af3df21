// The everyday changes: a new colleague, a new laptop, a lost one, joining and leaving a circle.
import type { Command } from 'commander'
import type { Client } from '../../client/client.ts'
import type { SentWrite } from '../../schema/changes.ts'
import type { LinkData } from '../../schema/data.ts'
import { parseMoment } from '../../schema/moments.ts'
import { command, publicKey, type RemoteOptions, remote, withClient } from '../command.ts'
import { futureMoment } from '../moment-flags.ts'
import { exitWith, report } from '../output.ts'

interface Outcome {
  /** False while a status waits for the rest of a quorum. */
  done: boolean
  revision: number
  sentence: string
}

async function write(options: RemoteOptions, work: (client: Client) => Promise<Outcome>): Promise<void> {
  ;(await import('../connect.ts')).neededKey(options)
  await withClient(options, async (client) => {
    const { sentence, ...result } = await work(client)
    report(options, result, () => [sentence])
    exitWith(result.done)
  })
}

/** As a change set, whose answer is signed for this very request. A record's status and a 204 are not signed at all. */
async function made(client: Client, write: SentWrite, sentence: string): Promise<Outcome> {
  const { revision, pending } = await client.change({ writes: [write], force: true })
  return { done: pending.length === 0, revision, sentence }
}

function addSigner(client: Client, handle: string, key: string): Promise<Outcome> {
  const signer = client.writes().create('signer', { handle, format: 'ed25519-raw', public: key })
  return made(client, signer, `Added signer ${handle}. To give them rights: countersign member add CIRCLE ${handle}`)
}

async function rotateSigner(client: Client, handle: string, key: string): Promise<Outcome> {
  const target = `signers/${handle}`
  const current = await client.read(target)
  if (current.data.public === key) {
    return { done: true, revision: await client.revision(), sentence: `${handle} already has that key.` }
  }
  // The stored secret belongs to the old key.
  const update = client.writes().update(target, current, { ...current.data, public: key, secret: undefined })
  const { status } = current.meta
  const caveat = status === 'revoked' || status === 'inactive' ? ` The signer is still ${status}.` : ''
  return made(client, update, `${handle} has the new key, and ${current.data.public} is switched off.${caveat}`)
}

async function revokeSigner(client: Client, handle: string): Promise<Outcome> {
  const target = `signers/${handle}`
  // Even if the record says `revoked` already, since no signature covers that.
  const proof = client.writes().prove(target, await client.read(target), { status: 'revoked' })
  const outcome = await made(client, proof, `Revoked ${handle}. The key is refused from the next request on.`)
  const waits = `${handle} is NOT revoked yet. Your proof is stored, and a status policy asks for more keys to do the same.`
  return outcome.done ? outcome : { ...outcome, sentence: waits }
}

function addMember(client: Client, link: LinkData): Promise<Outcome> {
  const { circle, signer, until } = link
  const sentence =
    (parseMoment(until) ?? Number.POSITIVE_INFINITY) <= Date.now()
      ? `The membership of ${signer} in circle ${circle} is stored, but grants nothing: ${until} has passed.`
      : `${signer} is in circle ${circle}${until ? ` until ${until}` : ''}.`
  return made(client, client.writes().link(link), sentence)
}

async function removeMember(client: Client, circle: string, signer: string): Promise<Outcome> {
  const link = await client.membership(circle, signer)
  return made(client, client.writes().unlink(link), `${signer} has left circle ${circle}.`)
}

export function addPeopleCommands(program: Command): void {
  const key = '--key operator.json'
  const signer = command(program, 'signer', 'add, rotate or revoke a signer', `signer add nadia PUBLIC ${key}`)
  remote(signer, 'add', 'register a key under a handle', `signer add nadia "$(countersign keygen nadia.json)" ${key}`)
    .argument('<handle>')
    .argument('<public>', 'the public key', publicKey)
    .action((handle, text, options) => write(options, (client) => addSigner(client, handle, text)))
  remote(signer, 'rotate', 'give a signer a new key, and switch the old one off', `signer rotate nadia PUBLIC ${key}`)
    .argument('<handle>')
    .argument('<public>', 'the new public key', publicKey)
    .action((handle, text, options) => write(options, (client) => rotateSigner(client, handle, text)))
  remote(signer, 'revoke <handle>', "switch a signer's key off", `signer revoke nadia ${key}`).action(
    (handle, options) => write(options, (client) => revokeSigner(client, handle)),
  )

  const member = command(
    program,
    'member',
    'add a signer to a circle, or remove one',
    `member add auditors nadia ${key}`,
  )
  remote(
    member,
    'add <circle> <signer>',
    'add a signer to a circle',
    `member add auditors nadia --until 2027-01-31T17:00:00Z ${key}`,
  )
    .option(
      '--until <moment>',
      'when the membership ends by itself: a moment, a date, or a time from now such as 14d',
      futureMoment,
    )
    .action((circle, handle, options) =>
      write(options, (client) => addMember(client, { circle, signer: handle, until: options.until })),
    )
  remote(
    member,
    'remove <circle> <signer>',
    'take a signer out of a circle',
    `member remove auditors nadia ${key}`,
  ).action((circle, handle, options) => write(options, (client) => removeMember(client, circle, handle)))
}
