// The server writes for programmers. This puts its sentences into the words of operations staff.
import { printable } from '../../printable.ts'

const HANDLE_RULE = 'can have only the letters A to Z, digits and _ - + . : @ = $ / %, with no spaces'

const REWORDINGS: [RegExp, string][] = [
  [/^Schema validator error: data\.\w+ must match pattern "\^\[a-zA-Z0-9_.*/, `A handle ${HANDLE_RULE}.`],
  [/must match pattern "\^\[a-zA-Z0-9_\S*"/, HANDLE_RULE],
  [/must match pattern "\^\(\?!\\\.\S*"/, "cannot be only dots, or look like a record's luid"],
  [/must match pattern ".*"/, 'is not in the form that is asked for'],
  [/^Schema validator error: /, ''],
  [/^Hash verification failed.*/, 'Someone has changed the record since it was read.'],
  [/^Cannot set (\S+) status to (.*)\. No values correspond.*/, 'No status policy lets this $1 become $2.'],
  [/must be equal to one of the allowed values/, 'must be one of'],
  [/^meta\.status of (\S+) is "(.*)", and the filter excludes .*/, '$1 is $2, and the rule does not apply while it is'],
  [/^meta\.(\w+) of /, 'the $1 of '],
  [/, and the filter excludes /, ', and the rule leaves out '],
  [/, and the filter needs /, ', and the rule needs '],
  [/circle matching \{.*?"\}/g, 'any circle whose name fits the rule'],
  [/matching \{"\$regex":.*?"\}/g, 'a name that fits its pattern'],
  [/does not match [{"].*/, 'is not what the rule asks for'],
  [/matching \{.*\}/, 'another value'],
  [/ matches \{.*\}$/, ' is someone whom the rule is for'],
  [/the question gives no target/g, 'the question names no payee'],
  [/the target is no stored wallet/g, 'the payee is no wallet of this ledger'],
  [/payee\.stored is true, /, ''],
  [/payee\.stored is true/, 'the payee is a wallet of this ledger'],
  [/payee\.stored is false/, 'the payee is no wallet of this ledger'],
  [/\brecord\.handle is /, 'the record is '],
  [/\btarget is "/g, 'the payee is "'],
  [/\b(record|payee|signer)\.(?:custom\.)?([\w.]*\w)(?= is )/g, "the $1's $2"],
  [/\[("[^"]*"(?:,"[^"]*")*)\]/g, '$1'],
  [/\bamount is (?=\d)/, 'the amount in the smallest unit is '],
  [/(?<= is )"([^"\s\d][^"\s]*)"/g, '$1'],
  [/ is \[\]/g, ' is empty'],
  [/'s (labels|circles) is /g, "'s $1 are "],
]

/** `meta.status` becomes `status`, and `custom.tier` becomes `tier`. */
export const withoutPaths = (text: string): string =>
  text.replace(/(?<![\w.@-])(?:meta|(?:data\.)?custom|context)\.(?=\w)/g, '')

export function plainWords(sentence: string): string {
  return printable(withoutPaths(REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), sentence)))
}

/** For text that starts with a word, and not with a handle, whose letter case counts. */
export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)
