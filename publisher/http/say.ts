import { z } from 'zod'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseJson } from '../../core/text/json.ts'
import { groupInput, sayInput } from '../api/say.ts'
import { readCatalog } from '../catalog/entries.ts'
import { listPrepared } from '../catalog/prepared.ts'
import { listGroups, removeGroup, saveGroup } from '../directory/groups.ts'
import { OPERATORS } from '../model/roles.ts'
import { say } from '../release/say.ts'
import { allow, MAX_UPLOAD_BYTES, type Routes, takeRawBodies } from './context.ts'
import { bodyOf, readForm } from './form.ts'

export const sayRoutes: Routes = (api, services) => {
  takeRawBodies(api)

  // A "confirm" or "exercise" in the query, as /events takes them, must not be passed over in silence.
  const saying = { ...allow(OPERATORS, { querystring: z.strictObject({}) }), bodyLimit: MAX_UPLOAD_BYTES }
  api.post('/say', saying, async (request, reply) => {
    const parts = await readForm(request, ['say', 'attachment'])
    const data = parts ? parts[0]?.[0]?.data : bodyOf(request)
    if (!data) throw new Refusal('body: the field "say" is missing')
    const given = parseOrRefuse(sayInput, parseJson(decodeText(data, 'body').text, 'body'), 'body')
    const answer = await say(services, given, request.caller, parts?.[1])
    return reply.code(answer.dispatch ? 201 : 202).send(answer)
  })

  api.get('/prepared-messages', allow(OPERATORS), async () => ({
    messages: listPrepared((await readCatalog(services.installation.database)).templates),
  }))
}

export const groupRoutes: Routes = (api, { installation: { database } }) => {
  const params = z.object({ name: z.string().max(200) })
  api.get('/groups', allow(OPERATORS), async () => ({ groups: await listGroups(database) }))
  api.put('/groups/:name', allow(OPERATORS, { params, body: groupInput }), ({ params, body, caller }) =>
    saveGroup(database, params.name, body, caller.name),
  )
  api.delete('/groups/:name', allow(OPERATORS, { params }), ({ params, caller }) =>
    removeGroup(database, params.name, caller.name),
  )
}
