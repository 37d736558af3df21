// A login: who a signer is at an OpenID Connect provider.
//
// In a ledger, a login stands where a key does, under a name such as `login:lena:3`: the signer's handle, and the number
// of the change that gave it the login. No key has a colon, and no name is given twice. So what was done under a login
// counts neither for a signer that it moves to, nor for one that gets it back.

import { type Static, Type } from '@sinclair/typebox'
import { Closed } from './rules.ts'

/** OpenID Connect allows a subject 255 characters, and an email address has at most 254. */
const Text = Type.String({ maxLength: 255 })

export const Login = Closed({ issuer: Text, subject: Text })
export type Login = Static<typeof Login>

/** Who sent a login token, as a receipt says it. */
export const SignedIn = Closed({ ...Login.properties, signer: Type.String() })
export type SignedIn = Static<typeof SignedIn>

const PREFIX = 'login:'

export const loginName = (signer: string, change: number): string => `${PREFIX}${signer}:${change}`

export const isLoginName = (key: string): boolean => key.startsWith(PREFIX)

/** What an answer shows as `public`. */
export const shownKey = (key: string): string => (isLoginName(key) ? '' : key)

export const isSameLogin = (one: Login | undefined, other: Login | undefined): boolean =>
  one?.issuer === other?.issuer && one?.subject === other?.subject

/** The same for logins that differ in letter case only. */
export const foldedLogin = ({ issuer, subject }: Login): string => JSON.stringify([issuer, subject]).toLowerCase()

/** Why the text cannot be an issuer or a subject. */
export function faultOfLoginText(text: string): string | undefined {
  if (text.trim() === '') return 'must NOT be empty'
  if (text !== text.trim()) return 'must NOT start or end with a space'
  return /[\p{Cc}\p{Cf}\p{Cs}]/u.test(text) ? 'must NOT have control or invisible characters' : undefined
}
