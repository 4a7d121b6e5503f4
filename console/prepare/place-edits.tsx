import { readPosition } from '../../core/geo/read-position.ts'
import type { Organization } from '../../publisher/api/index.ts'
import { textOf } from '../map/position-field.tsx'
import { Field, Text, type Values } from '../parts/form.tsx'
import { go } from '../place.ts'
import { useDirectory } from '../session.ts'
import { linesOf } from '../words.ts'
import { Choice } from './choices.tsx'
import { EditButton } from './directory-edit.tsx'

function PlaceFields({ place }: { place?: Organization }) {
  const all = [...useDirectory().values()]
  return (
    <>
      <div className="fields">
        <Field label="Name" name="name" required maxLength={200} defaultValue={place?.name} />
        <Field
          label="Type"
          name="type"
          hint="As policies write it, like school."
          required
          suggest={all.map(({ type }) => type)}
          defaultValue={place?.type}
        />
        <Field label="Address" name="address" maxLength={200} defaultValue={place?.address} />
        <Field
          label="Latitude, longitude"
          name="position"
          hint="Like 33.7, -117.8. A district needs none."
          required={place?.position !== undefined}
          defaultValue={textOf(place?.position)}
        />
      </div>
      <Choice
        label="Part of"
        name="parent"
        among={all.filter(({ id }) => id !== place?.id)}
        initial={all.find(({ number }) => number === place?.parent)}
      />
      <Text
        label="Chemicals that it holds"
        name="chemicals"
        hint="One on each line."
        rows={2}
        defaultValue={place?.chemicals.join('\n')}
      />
    </>
  )
}

function fieldsOf({ text, optional }: Values) {
  const position = readPosition(text('position'))
  if (text('position') && !position)
    throw new Error('Write the latitude, then the longitude, like 33.7, -117.8.')
  const [address = null, parent = null] = [optional('address'), optional('parent')]
  return {
    name: text('name'),
    type: text('type'),
    address,
    parent,
    position,
    chemicals: linesOf(text('chemicals')),
  }
}

export function AddPlace() {
  return (
    <EditButton
      opener="Add a place"
      title="Add a place"
      action="Add the place"
      edit={(values) => ({ action: 'add organization', id: values.text('id'), ...fieldsOf(values) })}
      onDone={({ id }) => go('organizations', id)}
    >
      <Field
        label="Id"
        name="id"
        hint="The one that your lists give it. It cannot be changed."
        required
        maxLength={200}
      />
      <PlaceFields />
    </EditButton>
  )
}

export function PlaceEdits({ place }: { place: Organization }) {
  const { id, name } = place
  const others = [...useDirectory().values()].filter((each) => each.id !== id)
  return (
    <>
      <EditButton
        opener="Edit or move"
        title={`Edit or move ${name}`}
        action="Save the place"
        edit={(values) => ({ action: 'change organization', id, ...fieldsOf(values) })}
      >
        <PlaceFields place={place} />
      </EditButton>
      <EditButton
        opener="Merge"
        title={`Merge ${name}`}
        action="Merge them"
        tone="danger"
        edit={({ text }) => ({ action: 'merge organization', id, into: text('into') })}
        onDone={(edit) => 'into' in edit && go('organizations', edit.into)}
      >
        <p>The one that stays takes this one's people, parts and sirens, and whatever else it lacks.</p>
        <Choice label="The one that stays" name="into" among={others} required />
      </EditButton>
      <EditButton
        opener="Remove"
        title={`Remove ${name}`}
        action="Remove the place"
        tone="danger"
        edit={() => ({ action: 'remove organization', id })}
        onDone={() => go('directory')}
      >
        <p>It gets no more warnings. Its people and parts stay in the directory.</p>
      </EditButton>
    </>
  )
}
