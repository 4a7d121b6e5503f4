// Inlined in the report. Plays each figure's spread: a peer is filled in at the moment it has the payload.
for (const figure of document.querySelectorAll('figure[data-replay]')) {
  /** @type {{ peers: [number, number, number, number | null][], publisher: [number, number] }} */
  const { peers, publisher } = JSON.parse(figure.getAttribute('data-replay') ?? '')
  const slider = /** @type {HTMLInputElement} */ (figure.querySelector('input'))
  const pen = /** @type {CanvasRenderingContext2D} */ (figure.querySelector('canvas')?.getContext('2d'))
  const size = pen.canvas.width
  const dot = Math.max(2, Math.min(8, size / Math.sqrt(peers.length) / 2))

  const draw = () => {
    const nowMs = Number(slider.value)
    let reached = 0
    pen.clearRect(0, 0, size, size)
    for (const [x, y, , ms] of peers) {
      const has = ms !== null && ms <= nowMs
      if (has) reached++
      pen.fillStyle = has ? '#1d4ed8' : '#d4d8de'
      pen.fillRect(x * (size - dot), y * (size - dot), dot, dot)
    }
    pen.fillStyle = '#000'
    pen.fillRect(publisher[0] * (size - 10), publisher[1] * (size - 10), 10, 10)
    figure.querySelector('output')?.replaceChildren(`${Math.round(nowMs)} ms: ${reached} of ${peers.length}`)
  }
  const step = () => {
    slider.valueAsNumber += Number(slider.max) / 240
    draw()
    if (slider.valueAsNumber < Number(slider.max)) requestAnimationFrame(step)
  }
  slider.addEventListener('input', draw)
  figure.querySelector('button')?.addEventListener('click', () => {
    slider.value = '0'
    step()
  })
  draw()
}
