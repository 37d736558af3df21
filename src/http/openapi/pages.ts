// The two answers that describe the API. This module is loaded, and they are made, on the first request for either.
import { hash } from 'node:crypto'
import { openApiDocument } from './document.ts'
import { referencePageOf, STYLES } from './reference.ts'

const document = openApiDocument()
const json = JSON.stringify(document)
const html = referencePageOf(document)
const policy = `default-src 'none'; style-src 'sha256-${hash('sha256', STYLES, 'base64')}'`

export const openApiPage = (): Response =>
  new Response(json, { headers: { 'content-type': 'application/json', 'access-control-allow-origin': '*' } })

export const referencePage = (): Response =>
  new Response(html, { headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy } })
