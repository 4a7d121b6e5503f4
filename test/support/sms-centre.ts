import { once } from 'node:events'
import smpp from 'smpp'
import { onTestFinished } from 'vitest'

/** The server of the `smpp` package. `onSubmit` gives the fields of its response. */
export async function smsCentre(onSubmit = () => ({})) {
  const centre = { taken: [], bytes: [], binds: 0 }
  const server = smpp.createServer((session) => {
    session.socket.on('data', (data) => centre.bytes.push(data))
    session.on('error', () => {})
    session.on('unbind', (pdu) => session.send(pdu.response()))
    session.on('bind_transceiver', (pdu) => {
      const known = pdu.system_id === 'eoc' && pdu.password === 'secret'
      session.send(pdu.response({ command_status: known ? 0 : smpp.ESME_RINVPASWD }))
      Object.assign(centre, { session, binds: centre.binds + 1 })
    })
    session.on('submit_sm', async (pdu) => {
      const fields = {
        message_id: (0xa0 + centre.taken.length).toString(16),
        ...(await onSubmit(pdu, centre)),
      }
      if (!fields.command_status) centre.taken.push(Object.assign(pdu, { id: fields.message_id }))
      session.send(pdu.response(fields))
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  centre.url = `smpp://eoc:secret@127.0.0.1:${server.address().port}`
  centre.deliver = (fields) => new Promise((resolve) => centre.session.deliver_sm(fields, resolve))
  centre.receipt = (id, state) =>
    centre.deliver({ esm_class: 4, receipted_message_id: id, message_state: state })
  return centre
}
