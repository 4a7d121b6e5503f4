// All that the command line may use of the publisher. A function's file is loaded at its first call,
// so that a short verb carries neither the server nor the planner.

export type { Finding } from './admin/doctor.ts'
export type * from './api/index.ts'
export type { Trial } from './delivery/set-up.ts'
export type { Export } from './directory/export.ts'
export type { ImportOptions } from './directory/import/options.ts'
export type { PersonInput } from './directory/person.ts'
export type { Routes } from './http/context.ts'
export { RECIPIENT_STATES } from './model/answer.ts'
export * from './model/catalog.ts'
export * from './model/delivery.ts'
export * from './model/directory.ts'
export type { DispatchSummary } from './model/dispatch.ts'
export type { InputFile, Submission } from './model/event.ts'
export * from './model/roles.ts'
export type { KeyGrant } from './overlay/key-grants.ts'
export * from './store/config.ts'
export type { Database } from './store/database.ts'
export type { Installation } from './store/installation.ts'

export const { startPublisher } = lazy(() => import('./start.ts'))
export const { handOverSession } = lazy(() => import('./http/browser.ts'))
export const { backUp } = lazy(() => import('./admin/backup.ts'))
export const { changeCatalog } = lazy(() => import('./admin/catalog-changes.ts'))
export const { examine } = lazy(() => import('./admin/doctor.ts'))
export const { addPublisherFolder, checkUnused, createInstallation, machineTimeZone } = lazy(
  () => import('./admin/init.ts'),
)
export const { jsonLog, textLog } = lazy(() => import('./admin/log.ts'))
export const { listDrills, removeDrill, saveDrill } = lazy(() => import('./admin/drills/schedule.ts'))
export const { reportDrills } = lazy(() => import('./admin/drills/report.ts'))
export const { moveStore } = lazy(() => import('./admin/move.ts'))
export const { restore } = lazy(() => import('./admin/restore.ts'))
export const { capCertificate, readCapKey, setCapKey } = lazy(() => import('./store/cap-key.ts'))
export const { encryptSecrets } = lazy(() => import('./admin/secrets.ts'))
export const { listingOf } = lazy(() => import('./feeds/listing.ts'))
export const { fetchFeed } = lazy(() => import('./feeds/fetch.ts'))
export const { listFeeds, removeFeed, saveFeed, showFeed } = lazy(() => import('./feeds/sources.ts'))
export const { previewPlan } = lazy(() => import('./release/preview.ts'))
export const { reportCondition } = lazy(() => import('./release/reminders.ts'))
export const { explainTo } = lazy(() => import('./planning/explain.ts'))
export const { planOnce } = lazy(() => import('./planning/planner.ts'))
export const { strategyXml } = lazy(() => import('./planning/strategy.ts'))
export const { addChannel, listChannels, removeChannel } = lazy(
  () => import('./delivery/channels/channels.ts'),
)
export const { exampleUrls } = lazy(() => import('./delivery/channels/drivers.ts'))
export const { readInbox } = lazy(() => import('./delivery/channels/inbox.ts'))
export const { webhookPublicKey } = lazy(() => import('./delivery/channels/webhook.ts'))
export const { sendCode, staleContacts } = lazy(() => import('./delivery/contacts.ts'))
export const { optBackIn, showLists, uploadList } = lazy(() => import('./delivery/list-opt-outs.ts'))
export const { removeFromList } = lazy(() => import('./directory/own-lists.ts'))
export const { deliveriesCsv } = lazy(() => import('./delivery/csv.ts'))
export const { setUpChannel } = lazy(() => import('./delivery/set-up.ts'))
export const { tryChannel } = lazy(() => import('./admin/try-channel.ts'))
export const { clientsListen, isOpen, setClientsListen, setOpen } = lazy(
  () => import('./overlay/bulletins.ts'),
)
export const { installKeyGrant, readKeyGrant, signKeyGrant, writeKeyGrant } = lazy(
  () => import('./overlay/key-grants.ts'),
)
export const { runSilentTest } = lazy(() => import('./overlay/silent-tests.ts'))
export const { addToken, listTokens, removeToken, setPassword, startSession } = lazy(
  () => import('./accounts/credentials.ts'),
)
export const { liftLockOut, listLockOuts } = lazy(() => import('./accounts/lock-outs.ts'))
export const { endSignOn, readSignOn, saveSignOn } = lazy(() => import('./accounts/sign-on-settings.ts'))
export const { resetSecondFactor } = lazy(() => import('./accounts/second-factor.ts'))
export const { listDevices } = lazy(() => import('./accounts/devices.ts'))
export const { revokeDevice, revokeUser } = lazy(() => import('./accounts/revocation.ts'))
export const { addUser, addUsersLike } = lazy(() => import('./accounts/users.ts'))
export const { lookUpAreas } = lazy(() => import('./directory/areas/look-up.ts'))
export const { clearCondition, currentConditions } = lazy(() => import('./directory/conditions.ts'))
export const { confirmCode } = lazy(() => import('./directory/contact-codes.ts'))
export const { listGroups, removeGroup, saveGroup } = lazy(() => import('./directory/groups.ts'))
export const { exportDirectory } = lazy(() => import('./directory/export.ts'))
export const { readImport } = lazy(() => import('./directory/import/read-import.ts'))
export const { runImport } = lazy(() => import('./admin/run-import.ts'))
export const { editDirectory } = lazy(() => import('./admin/edit-directory.ts'))
export const { undoImport } = lazy(() => import('./admin/undo-import.ts'))
export const { listImports } = lazy(() => import('./directory/import/journal.ts'))
export const { importPlaces } = lazy(() => import('./directory/import/save-places.ts'))
export const { readOrganizationPlan, saveOrganizationPlan } = lazy(
  () => import('./directory/organization-plan.ts'),
)
export const { allOrganizations } = lazy(() => import('./directory/organizations.ts'))
export const { findPerson, forgetPerson, savePeople, savePerson } = lazy(
  () => import('./directory/people.ts'),
)
export const { addCodepage, listCodepages, removeCodepage } = lazy(() => import('./catalog/codepages.ts'))
export const { entryHistory, readCatalog, readEntry } = lazy(() => import('./catalog/entries.ts'))
export const { readAudit, verifyAudit } = lazy(() => import('./store/audit.ts'))
export const { locateStore, openInstallation } = lazy(() => import('./store/installation.ts'))
export const { nextKey, readRoot } = lazy(() => import('./store/keys.ts'))
export const { changeSettings, readSettings } = lazy(() => import('./store/settings.ts'))

type Lazy<Module> = {
  [Name in keyof Module]: Module[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never
}

function lazy<Module extends object>(load: () => Promise<Module>): Lazy<Module> {
  const call = async (name: string | symbol, args: unknown[]) =>
    (Reflect.get(await load(), name) as (...args: unknown[]) => unknown)(...args)
  return new Proxy({} as Lazy<Module>, {
    get:
      (_, name) =>
      (...args: unknown[]) =>
        call(name, args),
  })
}
