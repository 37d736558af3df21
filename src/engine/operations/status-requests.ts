import { canonical } from '../../crypto/canonical.ts'
import { pageText } from '../answers.ts'
import { pageOf, type Query } from '../list-query.ts'
import { operation } from '../operation.ts'
import { signEnvelope } from '../signing.ts'
import { listStatusRequests } from '../status-requests.ts'
import { Yielder } from '../yielder.ts'

export const STATUS_REQUEST_OPERATIONS = {
  listStatusRequests: operation<Query>({
    async run(request, query) {
      const page = pageOf(query)
      const yielder = new Yielder(request)
      const items = await pageText(await listStatusRequests(request, query, page, yielder), canonical, yielder)
      return { text: signEnvelope(request, items, { page, custom: { undecided: request.undecided } }) }
    },
  }),
}
