import { z } from 'zod'
import { positionOnEarth } from '../../core/geo/position-schema.ts'
import { XLSX_MEDIA_TYPE } from '../../core/text/spreadsheet.ts'
import { passedOn, passingOnState } from '../../core/wire/passing-on.ts'
import { enrolment } from '../../node/enrolment.ts'
import { openedLink } from '../../node/https-link.ts'
import { CATALOG_LISTS, type CatalogEntries, catalogEntry } from '../model/catalog.ts'
import { condition, organization } from '../model/directory.ts'
import { count, flag, instant, text, texts } from '../model/fields.ts'
import * as accounts from './accounts.ts'
import * as catalog from './catalog.ts'
import * as channels from './channels.ts'
import * as directory from './directory.ts'
import * as dispatches from './dispatches.ts'
import * as drills from './drills.ts'
import * as feeds from './feeds.ts'
import * as heard from './heard.ts'
import * as network from './network.ts'
import * as overlay from './overlay.ts'
import * as plans from './plans.ts'
import * as say from './say.ts'
import * as schools from './schools.ts'
import * as settings from './settings.ts'
import { signOnSettings } from './sign-on.ts'

/** The status is the first of those named, unless the handler sets another. It is 200 where none is. */
const withStatus = <Schema extends z.ZodType>(schema: Schema, ...statuses: number[]) =>
  schema.meta({ ...schema.meta(), statuses })
const created = <Schema extends z.ZodType>(schema: Schema) => withStatus(schema, 201)
const file = (...mediaTypes: string[]) => z.custom<string | Buffer>().meta({ mediaTypes })
const NOTHING = withStatus(z.void(), 204)

/** The same route for each list of the catalog, which stands in the place of LIST. */
function eachList<Route extends string, Schema>(route: Route, schemaOf: (list: string) => Schema) {
  const entries = Object.values(CATALOG_LISTS).map((list) => [route.replace('LIST', list), schemaOf(list)])
  type Filled = Route extends `${infer A}LIST${infer B}` ? `${A}${keyof CatalogEntries}${B}` : never
  return Object.fromEntries(entries) as Record<Filled, Schema>
}

/** What each route answers when it succeeds. Nothing is checked against it at run time, so no answer is cut or slowed. */
export const ANSWERS = {
  'POST /events': withStatus(plans.submitted, 201, 202),
  'GET /events': z.object({ events: plans.pastEvent.array() }),
  'GET /events/:plan': z.object({ text, shakeMap: text.optional() }),
  'POST /previews': plans.eventPreview,
  'POST /say': withStatus(plans.submitted, 201, 202),
  'GET /prepared-messages': z.object({ messages: say.preparedMessage.array() }),
  'GET /groups': z.object({ groups: say.group.array() }),
  'PUT /groups/:name': say.group,
  'DELETE /groups/:name': NOTHING,
  'GET /drills': z.object({ drills: drills.drill.array() }),
  'PUT /drills/:name': drills.drill,
  'DELETE /drills/:name': NOTHING,
  'GET /drill-report': drills.drillReport,
  'GET /moves': z.object({ moves: z.record(plans.move, plans.moveRule) }),
  'GET /plans': z.object({ plans: plans.planListing.array() }),
  'GET /plans/:id': plans.planView,
  'PATCH /plans/:id': plans.planView,
  'GET /plans/:id/deliveries': z.object({ routes: count, deliveries: plans.deliveryPreview.array() }),
  'GET /plans/:id/renderings': z.object({ renderings: plans.rendering.array() }),
  'GET /plans/:id/attachments/:at': file('application/octet-stream'),
  'GET /plans/:id/explanations/:subject': plans.explanation,
  'GET /plans/:id/strategy': file('application/xml'),
  'POST /plans/:id/release': withStatus(plans.released, 201, 202),
  'POST /plans/:id/discard': z.object({ discarded: text }),

  'GET /dispatches': z.object({ dispatches: dispatches.dispatchListing.array() }),
  'GET /dispatches/:id': dispatches.dispatchView,
  'POST /dispatches/:id/cancel': created(plans.released),
  'POST /dispatches/:id/false-alarm': created(plans.released),
  'POST /dispatches/:id/all-clear': created(plans.released),
  'POST /dispatches/:id/update': withStatus(z.object({ plan: text }), 202),
  'GET /dispatches/:id/incident': dispatches.incidentView,
  'POST /dispatches/:id/join': dispatches.incidentView,
  'GET /dispatches/:id/timeline': z.object({ decisions: dispatches.decision.array() }),
  'GET /dispatches/:id/calls': z.object({ calls: dispatches.call.array() }),
  'GET /dispatches/:id/envelopes/:route': file('application/xml'),
  'GET /dispatches/:id/deliveries': channels.deliveryReport,
  'GET /dispatches/:id/deliveries.csv': file('text/csv'),
  'GET /dispatches/:id/answers': heard.heard,
  'POST /dispatches/:id/answers': NOTHING,
  'POST /dispatches/:id/ask': withStatus(plans.released, 201, 202),
  'POST /dispatches/:id/ask-again': created(plans.released),
  'GET /help': z.object({ calls: heard.helpCall.array() }),
  'POST /help/:id/take': NOTHING,
  'GET /warnings': z.object({ warnings: dispatches.ownWarning.array() }),
  'GET /alerts.atom': withStatus(file('application/atom+xml'), 200, 304),
  'GET /alerts/:file': file('application/cap+xml'),

  ...eachList('GET /LIST', (list) => z.object({ [list]: catalogEntry.array() })),
  ...eachList('GET /LIST/:name/versions', () => z.object({ versions: catalog.entryVersion.array() })),
  ...eachList('PUT /LIST/:name', () => catalog.savedEntry),
  ...eachList('DELETE /LIST/:name', () => NOTHING),
  'POST /template-samples': catalog.templateSample,
  'GET /codepages': z.object({ codepages: catalog.signedCodepage.array(), revocations: z.base64().array() }),
  'POST /codepages': catalog.codepageSummary,
  'DELETE /codepages/:id': z.object({ removed: text }),

  'GET /organizations': z.object({ organizations: organization.array() }),
  'PUT /organizations/:id/position': z.object({ position: positionOnEarth }),
  'GET /organizations/:id/plan': directory.organizationPlan,
  'PUT /organizations/:id/plan': directory.organizationPlan,
  'GET /people': z.object({ people: directory.person.array() }),
  'GET /people/:id': directory.person,
  'PUT /people/:id': directory.person,
  'DELETE /people/:id': NOTHING,
  'POST /people/:id/contacts/:contact/code': withStatus(z.object({ sent: flag }), 202),
  'POST /people/:id/verification': directory.person,
  'POST /people/:id/test': created(
    plans.planReport.pick({ channels: true }).extend({ dispatch: text.optional() }),
  ),
  'GET /stale-contacts': z.object({ contacts: directory.staleContact.array() }),
  'GET /following': z.object({ organizations: directory.followable.array() }),
  'PUT /following': z.object({ organizations: directory.followable.array() }),
  'GET /areas': z.object({ areas: directory.adminArea.array() }),
  'POST /directory-edits': directory.editReport,
  'GET /people/:id/organizations': z.object({ organizations: z.object({ id: text, name: text }).array() }),
  'POST /imports/:kind': directory.importReport,
  'GET /imports': z.object({ imports: directory.pastImport.array() }),
  'DELETE /imports/:number': directory.undoReport,
  'GET /exports/:kind': file('text/csv', XLSX_MEDIA_TYPE, 'application/json', 'application/geo+json'),

  'POST /sessions': created(accounts.session),
  'GET /session': accounts.identity,
  'DELETE /session': NOTHING,
  'GET /users': z.object({ users: accounts.userListing.array() }),
  'POST /users': created(z.object({ user: text })),
  'PUT /users/:name/password': NOTHING,
  'DELETE /users/:name': NOTHING,
  'GET /lock-outs': z.object({ lockOuts: accounts.lockOut.array() }),
  'DELETE /lock-outs/:name': NOTHING,
  'GET /sign-on': z.object({ settings: signOnSettings.optional() }),
  'PUT /sign-on': signOnSettings,
  'DELETE /sign-on': NOTHING,
  'GET /sign-on/offer': z.object({ label: text.optional() }),
  'POST /sign-on/start': z.object({ url: text }),
  'POST /sign-on/finish': created(accounts.session),
  'POST /client-passwords': created(z.object({ password: text, expires: z.int() })),
  'GET /second-factor': z.object({ recoveryCodesLeft: z.int().optional() }),
  'POST /second-factor': z.object({ secret: text, uri: text }),
  'PUT /second-factor': z.object({ recoveryCodes: text.array() }),
  'DELETE /users/:name/second-factor': NOTHING,
  'GET /tokens': z.object({ tokens: accounts.tokenListing.array() }),
  'POST /tokens': created(z.object({ token: text })),
  'DELETE /tokens/:name': NOTHING,
  'GET /registrations': z.object({ registrations: accounts.registration.array() }),
  'POST /registrations': withStatus(z.object({ user: text }), 202),
  'POST /registrations/:user/approval': created(z.object({ organization: text })),
  'DELETE /registrations/:user': NOTHING,
  'GET /organizations/:id/members': z.object({ members: accounts.member.array() }),
  'DELETE /organizations/:id/members/:member': NOTHING,
  'POST /organizations/:id/invitations': created(z.object({ code: text, expires: instant })),
  'POST /invitations/look-up': z.object({ user: text, organization: text }),
  'POST /invitations/acceptance': created(accounts.session),

  'GET /devices': z.object({ devices: accounts.deviceListing.array() }),
  'POST /devices': created(z.input(enrolment)),
  'DELETE /devices/:key': NOTHING,
  'POST /check-ins': z.input(enrolment),
  'POST /receipts': z.object({ accepted: count }),
  'GET /network': z.object({ name: text, root: text, open: flag }),
  'GET /keys': z.object({ root: text, publisher: text, revoked: texts }),
  'GET /health': z.object({ alive: flag }),
  'GET /ready': z.object({ ready: flag }),
  'GET /metrics': file('text/plain'),
  'GET /publishers': z.object({ publishers: network.knownPublisher.array() }),
  'GET /overlay': overlay.networkView,
  'POST /links': created(openedLink),
  'POST /links/:link': NOTHING,
  'GET /links/:link': z.object({ data: z.base64() }),
  'GET /readiness': network.readiness,
  'POST /silent-tests': created(z.object({ id: text })),
  'GET /silent-tests/:id': network.silentTest,

  'GET /channels': z.object({ channels: channels.channelSummary.array() }),
  'PUT /channels/:name': channels.channelSetUp,
  'DELETE /channels/:name': NOTHING,
  'POST /channels/:name/test': channels.fit,
  'GET /channels/:name/callbacks/:event': file('text/plain', 'text/xml'),
  'POST /channels/:name/callbacks/:event': file('text/plain', 'text/xml'),
  'GET /answers/:ticket': file('text/html'),
  'POST /answers/:ticket': file('text/html'),
  'POST /webhook-keys': z.object({ key: text }),
  'GET /inbox': z.object({ messages: channels.inboxMessage.array() }),
  'GET /feeds': z.object({ feeds: feeds.feedStatus.array() }),
  'GET /feeds/:name': feeds.feedView,
  'PUT /feeds/:name': feeds.feedStatus,
  'DELETE /feeds/:name': z.object({ removed: text }),

  'POST /alarms': z.object({ stored: flag }),
  'GET /alarms': z.object({ alarms: schools.raisedAlarm.array() }),
  'PUT /alarms/:id/taken': NOTHING,
  'POST /passing-on': passingOnState,
  'GET /organizations/:id/lists': z.object({
    entries: schools.shownListEntry.array(),
    passed: passedOn.array(),
  }),
  'POST /organizations/:id/lists/:list': schools.listChange,
  'POST /organizations/:id/lists/:list/removals': NOTHING,
  'DELETE /organizations/:id/lists/:list': NOTHING,
  'GET /opt-outs/:ticket': file('text/html'),
  'POST /opt-outs/:ticket': file('text/html'),

  'GET /conditions': z.object({ conditions: condition.array() }),
  'POST /conditions': condition.extend({ warnings: texts }),
  'DELETE /conditions/:name': NOTHING,
  'GET /settings': settings.settings,
  'PATCH /settings': settings.settings,
  'GET /map': settings.mapSettings.extend({ region: settings.region.optional() }),
  'PUT /map': settings.mapSettings,
  'GET /audit': z.object({ entries: settings.auditEntry.array() }),
  'GET /audit/verification': z.object({ entries: count, head: text }),
  'GET /openapi.json': z.looseObject({ openapi: text }),

  'GET /demo': network.demo,
  'POST /demo/sessions': created(accounts.session),
  'POST /demo/scenarios/:name': plans.submitted,
}

export type RouteName = keyof typeof ANSWERS
export type Answer<Route extends RouteName> = z.infer<(typeof ANSWERS)[Route]>
