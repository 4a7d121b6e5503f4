import { Act } from './form.tsx'

async function copy(text: string): Promise<void> {
  if (!navigator.clipboard)
    throw new Error('This browser copies only over HTTPS. Select the text and copy it.')
  await navigator.clipboard.writeText(text)
}

export function Copy({ what, text }: { what: string; text: string }) {
  return (
    <div className="row">
      <code className="copy grow">{text}</code>
      <Act label={`Copy ${what}`} done="Copied." run={() => copy(text)}>
        Copy
      </Act>
    </div>
  )
}
