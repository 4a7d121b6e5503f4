import { Ajv2020 } from 'ajv/dist/2020.js'

/** The document leaves room for later fields. An answer of this version must have none that it does not name. */
function closed(schema) {
  return JSON.parse(JSON.stringify(schema), (key, part) =>
    key !== 'properties' && part?.type === 'object' && part.properties
      ? { additionalProperties: false, ...part }
      : part,
  )
}

/** Makes a function that lists how an answer departs from an OpenAPI document. `route` is like "GET /plans/7?x". */
export function answerChecker({ paths }) {
  const ajv = new Ajv2020({ strict: false, validateFormats: false, allErrors: true })
  const compiled = new Map()
  return (route, { status, mediaType, value }) => {
    const [method, path] = route.split('?')[0].replace(' ', ' /api/v1').split(' ')
    const responses = Object.entries(paths)
      .filter(([template]) => new RegExp(`^${template.replace(/{\w+}/g, '[^/]*')}$`).test(path))
      .map(([, methods]) => methods[method.toLowerCase()]?.responses)
      .find(Boolean)
    if (!responses) return status === 404 ? [] : [`${route}: is not in the document`]
    const response = responses[status] ?? responses[`${Math.floor(status / 100)}XX`]
    if (response && !response.content && !mediaType) return []
    const schema = response?.content?.[mediaType]?.schema
    if (!schema) return [`${route}: ${status} ${mediaType} is not in the document`]
    if (schema.format === 'binary') return []
    if (!compiled.has(schema)) compiled.set(schema, ajv.compile(closed(schema)))
    const validate = compiled.get(schema)
    if (validate(value)) return []
    return validate.errors.map(({ instancePath, message, params }) =>
      `${route}: ${instancePath} ${message} ${params.additionalProperty ?? ''}`.trim(),
    )
  }
}
