// What both articles share.

#let article(title, header: none, body) = {
  set document(title: title, date: none)
  set page(paper: "a4", margin: (x: 2.2cm, y: 2.3cm), numbering: "1", header: header)
  set text(10pt, lang: "en", region: "GB")
  set par(justify: true)
  set heading(numbering: "1.1")
  show heading: set block(above: 1.4em, below: 0.8em)
  show raw: set text(8.5pt)
  show figure.caption: it => align(left, text(9pt)[
    *#it.supplement #context it.counter.display(it.numbering).* #it.body
  ])
  show figure.where(kind: table): set figure.caption(position: top)
  align(center, text(15pt, weight: "bold", hyphenate: false, title))
  body
}

// Sets the symbols and the powers of ten in a plain string. The rest stays text.
#let typeset(words) = {
  show regex("\b[lL]_(I|rep|equiv)\b"): it => {
    let (symbol, index) = it.text.split("_")
    $italic(symbol)_#index$
  }
  show regex("\b\d(\.\d+)?e[-+]\d+\b"): it => {
    let (digits, power) = it.text.split("e")
    if float(digits) == 0 [0] else {
      box[#if digits != "1" [#(digits)·]10#super(typographic: false, str(int(power)))]
    }
  }
  words
}

#let rule = table.hline(stroke: 0.6pt)
#let ruled(columns, heading, ..cells) = {
  set text(8.5pt)
  set par(justify: false)
  table(
    columns: columns, stroke: none, align: left, inset: (x: 5pt, y: 2.8pt),
    table.header(rule, ..heading.map(each => strong(typeset(each))), table.hline(stroke: 0.3pt)),
    ..cells, rule,
  )
}
#let plain(rows) = ruled(rows.first().len(), rows.first(), ..rows.slice(1).flatten().map(typeset))
#let captioned(rows, caption) = figure(plain(rows), kind: table, caption: caption)

// Mathematics from a tree of equiseek/study/formulas.py.
#let signs = ("+": $+$, "−": $-$, "=": $=$, ",": $,$, "·": $dot$, "↦": $|->$)
#let built(tree) = {
  let (kind, ..parts) = tree
  let part(k) = built(parts.at(k))
  if kind == "row" { parts.map(built).join() }
  else if kind == "sign" { signs.at(parts.first()).body }
  else if kind == "space" { h(0.1em, weak: true) }
  else if kind == "text" { math.class("normal", text(parts.first())) }
  else if kind == "letter" { math.class("normal", math.italic(parts.first())) }
  else if kind == "function" { math.op(parts.first()) }
  else if kind == "dots" { math.accent(part(0), (sym.dot, sym.dot.double, sym.dot.triple).at(calc.min(parts.at(1), 3) - 1)) }
  else if kind == "sub" { math.attach(part(0), b: part(1)) }
  else if kind == "power" and parts.first().first() == "sub" {
    math.attach(built(parts.first().at(1)), b: built(parts.first().at(2)), t: part(1))
  }
  else if kind == "power" { math.attach(part(0), t: part(1)) }
  else if kind == "fraction" { math.display(math.frac(part(0), part(1))) }
  else if kind == "root" { math.sqrt(part(0)) }
  else if kind == "abs" { math.abs(part(0)) }
  else { $(#part(0))$.body }
}
// In line, so that a long one breaks at its signs.
#let formula(tree) = math.equation(built(tree))

#let made-with(run) = [
  #if run.commit == none [The code was an installed package, and not a checkout.] else [
    The code was commit #raw(run.commit).
  ]
  The versions were #run.versions.pairs().map(pair => pair.join(" ")).join(", ", last: " and ").
  On one kind of processor, the same seeds give the same matrices.
]

#let the-paper = [
  P. Calvo-Barlés, S. G. Rodrigo and L. Martín-Moreno, _Learning finite symmetry groups of dynamical
  systems via equivariance detection_, the preprint of Mach. Learn.: Sci. Technol. *6*, 025058 (2025).
]
