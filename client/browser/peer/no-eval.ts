import { z } from 'zod'

// zod tries `eval` as each schema is made, which the page's content policy forbids and reports.
z.config({ jitless: true })
