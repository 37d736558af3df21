// Turns TypeBox schemas into those of an OpenAPI document, where a shared one is written once and referred to.
import { isObject } from '../../crypto/canonical.ts'
import {
  ChangeMeta,
  CheckMeta,
  Explanation,
  ListMeta,
  Page,
  Proof,
  Receipt,
  RecordMeta,
  ShownRule,
  SignedError,
  SignedMeta,
} from '../../schema/answers.ts'
import { DATA_SCHEMAS, DropBody, QuestionProof, WriteProof } from '../../schema/bodies.ts'
import { Forecast } from '../../schema/changes.ts'
import { ActionName, Filter, RecordName, Rule, SignerMatcher, StatusValue } from '../../schema/rules.ts'

export type Schema = Record<string, unknown>

export const pascalCase = (words: string): string =>
  words.replace(/(?:^|\W+)(\w?)/g, (_, letter: string) => letter.toUpperCase())

const NAMED: Record<string, object> = {
  ...Object.fromEntries(Object.entries(DATA_SCHEMAS).map(([kind, data]) => [`${pascalCase(kind)}Data`, data])),
  ...{ Rule, ActionName, RecordName, Filter, SignerMatcher, StatusValue, DropBody, WriteProof, QuestionProof },
  ...{ Proof, SignedMeta, ListMeta, CheckMeta, RecordMeta, ChangeMeta, Page, SignedError },
  ...{ ShownRule, Receipt, Explanation, Forecast },
}

const referenceTo = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` })

/**
 * The same schema, spelt for generators of clients. They take an object without `additionalProperties` for a closed
 * one, and many skip `patternProperties`, so either would become a type that can hold nothing.
 */
function forGenerators(schema: Schema): Schema {
  if (schema.type !== 'object') return schema
  const { patternProperties, ...rest } = schema
  const [only, ...others] = Object.entries(patternProperties ?? {})
  if (!only || others.length > 0 || schema.properties) return { additionalProperties: true, ...schema }
  return { ...rest, propertyNames: { pattern: only[0] }, additionalProperties: only[1] }
}

export class Components {
  readonly schemas: Record<string, Schema> = {}
  // By text, since TypeBox copies a schema to make it optional.
  readonly #names = new Map(Object.entries(NAMED).map(([name, schema]) => [JSON.stringify(schema), name]))

  convert(schema: object): Schema {
    const { $id, $ref, ...rest } = schema as Schema
    if (typeof $ref === 'string') return referenceTo($ref)
    const name = typeof $id === 'string' ? $id : this.#names.get(JSON.stringify(schema))
    if (name === undefined) return this.#members(rest)
    this.schemas[name] ??= this.#members(rest)
    return referenceTo(name)
  }

  #members(schema: Schema): Schema {
    const { anyOf, ...rest } = schema
    if (Array.isArray(anyOf) && anyOf.every((one) => typeof one.const === 'string')) {
      return { ...rest, type: 'string', enum: anyOf.map((one) => one.const) }
    }
    const members = Object.entries(forGenerators(schema))
    return Object.fromEntries(members.map(([keyword, value]) => [keyword, this.#under(keyword, value)]))
  }

  #under(keyword: string, value: unknown): unknown {
    if (Array.isArray(value)) return keyword.endsWith('Of') ? value.map((one) => this.convert(one)) : value
    if (!isObject(value)) return value
    if (keyword !== 'properties' && keyword !== 'patternProperties') return this.convert(value)
    return Object.fromEntries(Object.entries(value).map(([name, one]) => [name, this.convert(one as object)]))
  }
}
