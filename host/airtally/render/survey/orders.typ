// Work orders. All text comes in as JSON strings, so none of it is read as markup.
#let data = json("data.json")
#set document(title: "Work orders")
#set text(size: 9pt, font: ("DejaVu Sans",))
#let small(body) = text(size: 7.5pt, fill: luma(70), body)
#set page(paper: data.paper, margin: (x: 14mm, top: 14mm, bottom: 18mm), footer: context small({
  data.footer
  h(1fr)
  counter(page).display("1 / 1", both: true)
}))

#let blank(label) = box(width: 100%, height: 8mm, stroke: (bottom: 0.4pt + luma(120)), inset: (bottom: 1mm),
  align(bottom, small(label)))

#let order(job) = block(width: 100%, stroke: 0.6pt, radius: 1mm, inset: 3mm, breakable: false, {
  grid(
    columns: (1fr, auto, auto),
    column-gutter: 3mm,
    {
      text(size: 15pt, weight: "bold", "Tag " + job.tag)
      h(3mm)
      small(job.order)
      if job.marks != "" { block(above: 2mm, text(weight: "bold", fill: rgb("#b00020"), job.marks)) }
      block(above: 2.5mm, grid(
        columns: (12mm, 1fr),
        row-gutter: 2mm,
        ..job.lines.map(((label, value)) => (small(label), block(clip: true, outset: (y: 1mm), value))).flatten(),
      ))
    },
    if job.photo != "" { image(job.photo, width: 48mm, height: 36mm, fit: "contain") },
    if job.code != "" { image(job.code, width: 27mm) },
  )
  block(above: 1mm, grid(
    columns: (3fr, 3fr, 4fr, 2fr, 3fr),
    column-gutter: 3mm,
    ..("Repaired on", "By", "Parts used", "Cost", "Retested on").map(blank),
  ))
})

#for (number, group) in data.groups.enumerate() {
  pagebreak(weak: true)
  heading(text(size: 16pt, group.title))
  par(group.lead + " Isolate and vent the line before opening it.")
  if group.parts != "" { par(group.parts) }
  for job in data.jobs.filter(job => job.group == number) { order(job) }
}
