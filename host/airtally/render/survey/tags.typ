// Tags to cut out and tie to leaks. All text comes in as JSON strings, so none of it is read as markup.
#let data = json("data.json")
#set document(title: "Leak tags")
#set page(paper: data.paper, margin: 10mm)
#set text(size: 9.5pt, font: ("DejaVu Sans",))

#let entry(label, value) = (
  text(size: 7.5pt, fill: luma(70), label),
  box(width: 100%, height: 5.4mm, clip: true, inset: (bottom: 1.2mm), stroke: (bottom: 0.4pt + luma(150)),
    align(bottom, box(width: 300%, value))),
)

#let tag(item) = block(width: 100%, height: 63mm, inset: 4mm, breakable: false, {
  grid(
    columns: (10mm, auto, 1fr),
    column-gutter: 3mm,
    align: horizon,
    circle(radius: 3mm, stroke: 0.6pt),
    text(size: 13pt, weight: "bold", fill: rgb("#b00020"), item.heading),
    // A long tag is shrunk to fit, since it must be read in full.
    layout(room => {
      let number = text(size: 20pt, weight: "bold", item.tag)
      let share = calc.min(1, room.width / calc.max(measure(number).width, 1pt))
      box(height: 8mm, width: 100%, align(right + horizon, text(size: 19.5pt * share, weight: "bold", item.tag)))
    }),
  )
  v(-2mm)
  let lines(some) = grid(
    columns: (16mm, 1fr),
    row-gutter: 0.8mm,
    align: horizon,
    ..some.map(line => entry(..line)).flatten(),
  )
  // The last three lines are dates, which leave room for the code.
  stack(spacing: 0.8mm, lines(item.lines.slice(0, -3)), grid(
    columns: (1fr, auto),
    lines(item.lines.slice(-3)),
    if item.code != "" { image(item.code, width: 22mm) },
  ))
})

#grid(
  columns: (1fr, 1fr),
  stroke: (thickness: 0.4pt, dash: "dashed", paint: luma(120)),
  ..data.tags.map(tag),
)
