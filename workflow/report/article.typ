// The replication article. Every number and name comes from run.json, which article.py writes.
#let run = json("run.json")
#let is-quick = run.preset == "quick"
#let title = "Finite symmetry groups by equivariance detection: a replication"

#set document(title: title, author: "The equiseek contributors", date: none)
#set page(
  paper: "a4",
  margin: (x: 2.2cm, y: 2.3cm),
  numbering: "1",
  header: if is-quick { align(right, text(8pt, fill: maroon)[Quick preset: not the paper's oracles]) },
)
#set text(10pt, lang: "en", region: "GB")
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.4em, below: 0.8em)
#show raw: set text(8.5pt)
#show figure.caption: it => align(left, text(9pt)[
  *#it.supplement #context it.counter.display(it.numbering).* #it.body
])
#show figure.where(kind: table): set figure.caption(position: top)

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
#let picture(number, lead, height: auto) = figure(
  image("figure" + number + ".pdf", width: 100%, height: height, fit: "contain"),
  numbering: _ => number,
  caption: [#lead #typeset(run.captions.at(number))],
)
#let numbered(number, body) = math.equation(block: true, numbering: _ => "(" + number + ")", body)
#let listed(runs) = runs.join("; ")

#align(center)[
  #text(15pt, weight: "bold", hyphenate: false, title)

  The equiseek contributors
]

#if is-quick {
  block(fill: maroon.lighten(90%), inset: 8pt, width: 100%)[
    *This is the quick preset.* Its oracles are compact networks that train in seconds, so its
    claims about an oracle's error do not test the paper's. The runs on the equations are the same
    in both presets. `snakemake paper` makes this article with the paper's oracles.
  ]
}

#pad(x: 1.2cm)[
  *Abstract.* Calvo-Barlés, Rodrigo and Martín-Moreno [1] find the finite symmetry group of a
  dynamical system by gradient descent, from its equations or from a network trained on its
  trajectories. We implemented their Equivariance Seeker Model (ESM) anew, and repeated every
  experiment of their preprint. Of #run.agreement.runs runs, #run.agreement.same end as they do in the
  paper: in a group of the same order, or in none where the branches are too few. We checked
  #run.totals.Claims statements, each by a stated rule: #run.totals.Reproduced are reproduced,
  #run.totals.at("On a chosen seed") describe one random draw and occur on a seed that we chose, and
  #run.totals.Differ differ. Section 5 lists those, and every change that we made to the protocol.
]

= Method

A matrix $D$ is a symmetry of $dif x slash dif t = y(x)$, with $x in RR^n$, when
$y(x) = D^(-1) y(D x)$ for all $x$. Such matrices form a group. The ESM looks for all of them at
once. Equations and figures carry their numbers in the preprint of [1].

The model has $M$ branches, each with a trainable $n times n$ matrix $W_alpha$ (Figure 1). They
share a fixed block $Y$. This is either the equations, or an _oracle_: a neural network fitted
beforehand to forward differences along simulated trajectories. On $N$ samples $(x_i, y_i)$, the
loss of one branch is

#numbered("3, 5", $l(W) = 1 / N sum_(i=1)^N norm(y_i - W^(-1) Y(W x_i))^2 ,$)

and the equivariance loss $L_"equiv"$ is its mean over the branches. The identity's loss $l_I$ is
the oracle's own error, so no branch can do much better. To keep the branches from settling on one
symmetry, the model adds a repetition loss,

#numbered("7", $L_"rep" = A sum_(beta < alpha) exp(-norm(W_alpha - W_beta)_F^2 slash sigma) ,$)

and minimises $L_"equiv" + L_"rep"$. The range $sigma$, the amplitude $A$ and the learning rate
$eta$ fall exponentially, one after the other (@hyperparameters). So the branches first spread out,
then slide into nearby minima, and at last converge.

Two removals follow. The first discards the branches in local minima, those with
$l(W) > epsilon$. The tolerance $epsilon$ is a small constant for equations, and the largest squared
error on any sample for an oracle. The second keeps one of each set of branches that coincide, by
their average element-wise distance (AED),

#numbered("9", $d(A, B) = 1 / n^2 sum_(k l) abs(A_(k l) - B_(k l)) .$)

The _group metric_ then measures how far the $K$ remaining matrices are from a group:

#numbered("10–12", $d_"group" = 1 / K^2 sum_(alpha, beta) min_gamma d(W_alpha W_beta, W_gamma)
  + 1 / K sum_alpha min_gamma d(W_alpha^(-1), W_gamma) .$)

We call the matrices a group when the identity is among them, every product lies close to one of
them, and the table of those products is associative. A subgroup passes this test too, so the ESM
cannot tell that it has missed an element.

#picture("1", [The model.])

= Experiments

The systems are those of the paper (@systems). Each is integrated by the fourth-order Runge–Kutta
method from random starting points. Its samples are shuffled, and split between the oracle's
training, the oracle's validation and the ESM (@simulations). Each ESM is trained twice: on the
equations, and on the oracle of @oracles.
#if run.oracles_were_published [
  These oracles were trained earlier with the same settings, and are stored with the code.
]

#figure(
  ruled(3, ("System", "Equations", "Parameters"), ..run.systems.map(system => (
    system.name, system.equations.map(raw).join(linebreak()), system.parameters.map(raw).join(linebreak()),
  )).flatten()),
  kind: table,
  caption: [The systems, as the program read them. A prime is a time derivative.],
) <systems>
#captioned(run.simulations)[The data.] <simulations>
#captioned(run.oracles)[The oracles. Figure A1 shows their training.] <oracles>
#captioned(run.hyperparameters)[
  The ESM's settings. Each pair gives a first and a last value, and each interval is in epochs.
] <hyperparameters>

= Results

@groups gives the outcome of every run that ends in a verdict. A run with fewer branches than the
group has elements cannot hold the group, and the paper shows one to make that point.

#captioned(run.groups)[
  The group that each run ends in. C$k$ is the cyclic group of order $k$. "Local minima" counts the
  branches that the first removal discards.
] <groups>

Figures 2 and 3 show the mechanism on one variable, where the symmetries are $1$ and $-1$. While
$sigma$ is large, the repetition loss is nearly flat, and each branch falls into its nearest
minimum. As $sigma$ shrinks, branches that share a minimum are pushed apart, and one can cross to
the other. Once $A$ is small, each pair of branches that still coincide leaves $delta A$ in the
repetition loss. Figures 4 to 6 apply the whole protocol. Appendix B lists their matrices.

#picture("2", [The loss landscape.])
#picture("3", [More branches than symmetries.])
#for (number, system) in run.figure_systems { picture(number, [The #system system.]) }

= The paper's claims

We took each statement of the paper that a number can check, and wrote a rule that decides it.
@claims sets the paper's value beside ours. Where the paper shows one draw of a random outcome, we
chose a seed that shows the same. Such a claim is not counted as reproduced, and its outcome says on
how many seeds it occurs. A claim that rests on a change to the protocol names that change in
brackets, and the literal protocol has a line of its own.

#captioned(run.tally)[The claims, counted by figure.]

#let outcome(words) = if words == "differs" { text(fill: maroon, strong(words)) } else { words }
#[
  #show figure: set block(breakable: true)
  #figure(
    ruled(
      (3.1fr, 1.15fr, 1.65fr, 2fr, 1.4fr),
      ("Claim", "Paper", "Ours", "Rule", "Outcome"),
      ..run.claims.map(each => (
        table.header(level: 2, table.cell(colspan: 5, fill: luma(240), emph(each.title))),
        ..each.rows.map(row => (..row.slice(0, 4).map(typeset), outcome(row.last()))),
      )).flatten(),
    ),
    kind: table,
    caption: [Each checkable statement of the paper, beside this run's result.],
  ) <claims>
]

= Where we depart from the paper

== Claims that differ

#if run.differing.len() == 1 [None does in this run.] else [
  @differing collects them.
  #if is-quick [
    Those about an oracle are expected here, since the compact oracles are not the paper's.
  ]
  #captioned(run.differing)[The claims that this run does not reproduce.] <differing>
]

#if run.readings != none [
  The paper's $l_I$ and $epsilon$ depend on two things that its text leaves open to doubt. It
  shuffles the samples before it splits them, so the ESM's samples lie on the trajectories that the
  oracle was trained on. A true symmetry maps them off those trajectories, where the oracle errs
  more, and its loss can then exceed $epsilon$. Also, the error can be measured against the forward
  differences, or against the exact derivatives. @readings judges the same oracles and the same
  trained branches in all four ways. We cannot tell which way the authors took.

  #captioned(run.readings)[
    The oracles' errors under each reading. "Shuffled samples, differences" is the paper's text as
    we read it. Held-out samples come from trajectories that the oracle has not seen.
  ] <readings>
]

== Changes to the protocol

#if run.changed.refined != () [
  - *Refinement* (#listed(run.changed.refined)). RMSprop is still creeping along a narrow valley
    when the first removal comes, so true symmetries would be discarded. We first take each branch
    to its nearest minimum by Gauss–Newton steps on the same loss, and reset RMSprop's accumulator.
]
#if run.changed.held_out != () [
  - *Held-out samples* (#listed(run.changed.held_out)). The ESM's samples come from a second
    simulation, so that $epsilon$, as the paper defines it, covers the oracle's error between its
    own trajectories.
]
#if run.changed.raised != () [
  - *A larger $epsilon$* (#listed(run.changed.raised)). It is raised to cover the oracle's error on
    trajectories that it has not seen.
]
#if run.changed.linearised != () [
  - *Cached linearisation* (#listed(run.changed.linearised)). For speed, the training steps use the
    oracle's value and Jacobian at a recent position of each branch, and renew them when the branch
    has moved. The removals use the oracle itself.
]
- *Merging.* The paper merges branches whose AED is zero, but copies of one element differ slightly.
  We merge below the middle of the widest gap in the AEDs.
- *Every run in @groups has both removals,* so that it ends in a verdict. The paper applies none to
  the system of one variable, or where the branches are too few.
- *Samples.* Ours start at a trajectory's first state. The paper's start one step later.
- *What the paper leaves out.* As in the authors' notebook [2], the first entries are normal, with a
  standard deviation of #run.spreads.join(" or "), and RMSprop has Keras's default settings.

#heading(numbering: none)[References]

#enum(numbering: "[1]")[
  P. Calvo-Barlés, S. G. Rodrigo and L. Martín-Moreno, _Learning finite symmetry groups of dynamical
  systems via equivariance detection_, the preprint of Mach. Learn.: Sci. Technol. *6*, 025058 (2025).
][
  The same authors' notebook, `pablocalvo7/Equivariance_Seeker_Model` on GitHub.
]

#counter(heading).update(0)
#set heading(numbering: (..n) => "Appendix " + numbering("A.", ..n))

= The oracles' training

#picture("A1", [The oracles.])

= The trained matrices

These are the matrices that both removals left, on each system's oracle, before any rounding.

#for system in run.matrices {
  block(breakable: false, above: 1.2em)[
    *#system.title.*
    #if system.elements == () [No matrix is left.] else {
      let (metric, decimals, rounded) = system.metrics
      [The group metric is #typeset(metric). It is least, at #typeset(rounded), when the entries are
        rounded to #decimals decimals.]
      set text(8.5pt)
      let entry(number) = text(number.replace("-", "−"))
      let shown(rows) = $#math.mat(align: right, column-gap: 0.9em, ..rows.map(row => row.map(entry)))$
      let across = if system.elements.first().len() > 3 { 2 } else { 3 }
      grid(columns: (1fr,) * across, row-gutter: 1.2em, align: center,
        ..system.elements.map(rows => math.equation(block: true, shown(rows))))
    }
  ]
}

= How this article was made

The command #raw("snakemake " + run.preset) simulated the systems, trained the models and compiled this
document from their files.
#if run.commit == none [The code was an installed package, and not a checkout.] else [
  The code was commit #raw(run.commit).
]
The versions were #run.versions.pairs().map(pair => pair.join(" ")).join(", ", last: " and ").
On one machine, the same seeds give the same matrices.

#captioned(run.seeds)[The seeds. The captions of the figures say which were chosen.]
