// Whether a request comes from the console's own page, in a browser on the server's own machine.

const LOOPBACK_PEER = /^(?:::1|(?:::ffff:)?127(?:\.\d{1,3}){3})$/i
// A hostile site can point a name of its own at 127.0.0.1, but the browser then sends that name.
const LOOPBACK_HOST = /^(?:localhost|\[::1\]|127(?:\.\d{1,3}){3})(?::\d{1,5})?$/i
// A proxy on this machine makes every visitor a loopback peer.
const FORWARDING = /^(?:forwarded|via|x-forwarded-.*|x-real-ip|x-client-ip|true-client-ip|cf-connecting-ip)$/

export function isLocalRequest({ headers }: Request, peer: string): boolean {
  const host = headers.get('host') ?? ''
  return (
    LOOPBACK_PEER.test(peer) &&
    LOOPBACK_HOST.test(host) &&
    ![...headers.keys()].some((name) => FORWARDING.test(name)) &&
    [null, `http://${host}`].includes(headers.get('origin')) &&
    [null, 'same-origin', 'none'].includes(headers.get('sec-fetch-site'))
  )
}
