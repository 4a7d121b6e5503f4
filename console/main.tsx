import 'leaflet/dist/leaflet.css'
import './styles/base.css'
import './styles/layout.css'
import './styles/parts.css'
import { createRoot } from 'react-dom/client'
import { App } from './app.tsx'

createRoot(document.getElementById('console') as HTMLElement).render(<App />)
