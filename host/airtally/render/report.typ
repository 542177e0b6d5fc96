// The audit's report. All text comes in as JSON strings, so none of it is read as markup.
#let data = json("data.json")
#let (ink, grey, rule, blue, pale) = ("#1c2733", "#566573", "#d5dce3", "#0b5394", "#f2f6fa").map(rgb)
#let tones = ("": ink, good: rgb("#17703f"), doubtful: rgb("#925500"), invalid: rgb("#b3261e"))
#let tints = ("": pale, good: rgb("#eaf6ee"), doubtful: rgb("#fdf4e3"), invalid: rgb("#fcebea"))

#set document(title: data.title)
#set text(size: 8.6pt, font: ("DejaVu Sans",), fill: ink, hyphenate: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: if data.display.us { "us-letter" } else { "a4" },
  margin: (x: 17mm, top: if data.banner == "" { 16mm } else { 21mm }, bottom: 18mm),
  header: if data.banner != "" {
    block(width: 100%, fill: rgb("#ffe08a"), inset: 5pt, radius: 2pt, align(center, text(8pt, weight: "bold", data.banner)))
  },
  footer: context text(7pt, fill: grey, {
    data.footer
    h(1fr)
    counter(page).display((page, all) => [Page #page of #all], both: true)
  }),
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 2.2em, below: 1em, sticky: true, inset: (bottom: 5pt), stroke: (bottom: 0.8pt + blue),
  text(13pt, fill: blue, it.body),
)
#show heading.where(level: 2): it => block(above: 1.6em, below: 0.8em, sticky: true, text(1em, fill: blue, it.body))

// A word too long for its column may break anywhere.
#let breakable(string, longest: 24) = string.split(" ").map(word => {
  let letters = word.clusters()
  if letters.len() > longest and word.contains(regex("[\x21-\u{24f}]{9}")) {
    letters.chunks(4).map(chunk => box(chunk.join())).join()
  } else { word }
}).join([ ])
#let small(body) = text(0.84em, fill: grey, body)

#let cell(item, longest: 24) = {
  if item == none { return }
  if type(item) == str { return breakable(item, longest: longest) }
  if item.is == "Figure" {
    box((item.bound, item.number).filter(part => part != "").join("\u{a0}"))
    if item.interval != "" { linebreak(); small(item.interval.replace(" ", "\u{a0}")) }
  } else if item.is == "Text" {
    breakable(item.text, longest: longest)
    if item.detail != "" { if item.text != "" { linebreak() }; small(breakable(item.detail, longest: 40)) }
  } else if item.is == "Word" {
    text(fill: tones.at(item.tone), weight: if item.tone == "" { "regular" } else { "bold" }, size: 8pt, item.text)
  } else if item.is == "Code" {
    text(6.3pt, font: "DejaVu Sans Mono", item.text)
  } else if item.is == "Picture" {
    image(item.address, width: 26mm, height: 19.5mm, fit: "contain", alt: item.description)
  } else if item.is == "Bar" {
    stack(dir: ltr, rect(width: item.leaking * 100%, height: 10pt, fill: blue), rect(width: item.saved * 100%, height: 10pt, fill: rgb("#8fd0a8")))
  }
}

#let swatch(colour, label) = [#box(rect(width: 6pt, height: 6pt, fill: colour)) #small(label) #h(4pt)]
#let title-of(column, rows, n) = if column.title == "" {
  swatch(blue, "leaking")
  if rows.any(row => row.at(n).saved > 0) { swatch(rgb("#8fd0a8"), "stopped") }
} else {
  text(0.9em, weight: "bold", column.title)
  if column.unit != "" { linebreak(); small(column.unit) }
}

// A long remark gets a line of its own, across the rest of the table.
#let table-row(row, columns) = {
  let long = row.position(one => type(one) == dictionary and one.at("detail", default: "").len() > 70)
  let cells = row.enumerate().map(((n, one)) => table.cell(
    breakable: false,
    cell(if n == long { one + (detail: "") } else { one }, longest: if columns.at(n).title == "Tag" { 8 } else { 28 }),
  ))
  if long != none {
    let remark = small(breakable(row.at(long).detail, longest: 60))
    cells += ([],) * long
    cells.push(table.cell(colspan: row.len() - long, align: left, inset: (top: 0pt), remark))
  }
  cells + (table.hline(stroke: 0.4pt + rule),)
}

#let card(item) = {
  text(0.9em, weight: "bold", item.label)
  v(-1pt)
  let big(body) = text(23pt, weight: "bold", fill: if item.tone == "" { blue } else { tones.at(item.tone) }, body)
  if type(item.figure) == str { text(15pt, weight: "bold", fill: tones.at(item.tone), item.figure) } else {
    let figure = item.figure
    if figure.bound != "" { text(10pt, weight: "bold", figure.bound + " ") }
    big(figure.number)
    [ ] + box(text(8.6pt, figure.unit))
    if figure.interval != "" { linebreak(); text(fill: grey, "range " + figure.interval) }
  }
  parbreak()
  set text(7.1pt)
  for line in item.lines { line.whole; linebreak() }
  if item.note != "" { text(fill: grey, item.note) }
}

#let show-block(item, next) = {
  if item.is == "Heading" {
    heading(level: 2, {
      breakable(item.text)
      if item.word != none {
        h(8pt)
        box(fill: tints.at(item.word.tone), outset: (x: 4pt, y: 3pt), radius: 2pt, cell(item.word))
      }
    })
  } else if item.is == "Paragraph" {
    let body = breakable(item.text, longest: 60)
    if item.style == "alert" {
      block(width: 100%, fill: tints.invalid, stroke: (left: 2pt + tones.invalid), inset: 7pt, body)
    } else {
      block(sticky: next == "Listing" or (next == "Heading" and item.style == "plain"), if item.style == "small" { small(body) } else { body })
    }
  } else if item.is == "Items" {
    let lines = item.items.map(line => if type(line) == str { breakable(line, longest: 60) } else {
      text(weight: "bold", breakable(line.text))
      linebreak()
      line.detail
    })
    if item.numbered {
      enum(spacing: 1.05em, body-indent: 7pt, numbering: n => text(weight: "bold", fill: blue, str(n)), ..lines)
    } else { list(spacing: 0.8em, ..lines) }
  } else if item.is == "Facts" {
    block(sticky: next == "Picture", below: 1.3em, breakable: item.rows.len() > 12, grid(
      columns: (55mm, 1fr), row-gutter: 0.65em, column-gutter: 3mm,
      ..item.rows.map(((label, value)) => (
        text(fill: grey, breakable(label)), if type(value) == str { breakable(value, longest: 60) } else { value.whole },
      )).flatten(),
    ))
  } else if item.is == "Listing" {
    block(breakable: item.rows.len() > 10 or item.columns.any(column => column.title in ("Tag", "Kind")), context table(
      // Measured here, because a remark that spans columns would widen an automatic one.
      columns: item.columns.enumerate().map(((n, column)) => if column.width > 0 { column.width * 1fr } else {
        let cells = (title-of(column, item.rows, n), ..item.rows.map(row => cell(row.at(n))))
        10.1pt + calc.max(..cells.map(one => measure([#one]).width))
      }),
      align: (x, y) => (if item.columns.at(x).right { right } else { left }) + (if y == 0 { top } else { horizon }),
      stroke: none,
      inset: (x: 5pt, y: 4.5pt),
      table.header(
        ..item.columns.enumerate().map(((n, column)) => title-of(column, item.rows, n)),
        table.hline(stroke: 0.7pt + grey),
      ),
      ..item.rows.map(row => table-row(row, item.columns)).flatten(),
    ))
    if item.more != "" { small(item.more) }
  } else if item.is == "Picture" {
    align(center, image(item.address, width: 80%, alt: item.description))
  } else if item.is == "Cards" {
    block(above: 1.4em, grid(
      columns: item.cards.map(_ => 1fr), column-gutter: 3mm, inset: 8pt,
      fill: (x, y) => tints.at(item.cards.at(x).tone),
      ..item.cards.map(card),
    ))
  } else if item.is == "Signatures" {
    let blank(label, name: "") = block(width: 100%, {
      block(width: 100%, inset: (top: if name == "" { 24pt } else { 17.5pt }, bottom: 3pt), stroke: (bottom: 0.5pt + grey), below: 4pt, breakable(name))
      small(label)
    })
    block(breakable: false, grid(
      columns: (2fr, 2fr, 1fr), column-gutter: 6mm, row-gutter: 2mm, align: bottom,
      ..item.signers.map(((role, name)) => (blank(role, name: name), blank("Signature"), blank("Date"))).flatten(),
    ))
  }
}

#let show-blocks(blocks) = for (n, item) in blocks.enumerate() {
  show-block(item, blocks.at(n + 1, default: ("is": "")).is)
}

// Page one is one page, however much it has to say.
#layout(room => {
  let body(size) = block(width: room.width / size, breakable: false, {
    set text(9.8pt)
    block(below: 0.9em, text(18pt, weight: "bold", breakable(data.title, longest: 36)))
    text(fill: grey, breakable(data.subtitle))
    show-blocks(data.sections.first().blocks)
  })
  // Smaller type gets longer lines, so the page stays full.
  let most(size) = 0.99 * room.height / measure(body(size)).height
  let size = (1, 0.96, 0.92, 0.88, 0.84, 0.8, 0.75).find(size => size <= most(size))
  if size == none { size = 0.7 }
  scale(calc.min(size, most(size)) * 100%, origin: top + left, reflow: true, body(size))
})
#pagebreak()
#for section in data.sections.slice(1) {
  heading(level: 1, section.title)
  show-blocks(section.blocks)
}
