// The replication article. Every number and name comes from run.json, which article.py writes.
#import "style.typ": *
#let run = json("run.json")
#let ours = run.experiments
#let is-quick = run.preset == "quick"
#show: article.with(
  "Finite symmetry groups by equivariance detection: a replication",
  header: if is-quick { align(right, text(8pt, fill: maroon)[Quick preset: not the paper's oracles]) },
)

#let picture(number, lead, height: auto) = figure(
  image("figure" + number + ".pdf", width: 100%, height: height, fit: "contain"),
  numbering: _ => number,
  caption: [#lead #typeset(run.captions.at(number))],
)
#let numbered(number, body) = math.equation(block: true, numbering: _ => "(" + number + ")", body)
#let listed(runs) = runs.join("; ")

#let share(counts, key) = [#counts.at(key) of #counts.seeds]
#let span((low, high)) = [#low to #high]

#align(center)[The equiseek contributors]

#if is-quick {
  block(fill: maroon.lighten(90%), inset: 8pt, width: 100%)[
    *This is the quick preset.* Its oracles are compact networks that train in seconds, so its
    claims about an oracle's error do not test the paper's. The runs on the equations are the same
    in both presets. `snakemake paper` makes this article with the paper's oracles.
    This one quotes the published experiments, in @seeds and @beyond, and did not run them.
  ]
}

#pad(x: 1.2cm)[
  *Abstract.* Calvo-Barlés, Rodrigo and Martín-Moreno [1] find the finite symmetry group of a
  dynamical system by gradient descent, from its equations or from a network trained on its
  trajectories. We implemented their Equivariance Seeker Model (ESM) anew, and repeated every
  experiment of their preprint. Of #run.agreement.runs runs, #run.agreement.same end as they do in the
  paper: in a group of the same order, or in none where the branches are too few.
  #if run.agreement.changed > 0 [Of those, #run.agreement.changed need a change to the protocol.]
  We checked #run.totals.Claims statements, each by a stated rule: #run.totals.Reproduced are
  reproduced, #run.totals.at("On a chosen seed") describe one random draw and occur on a seed that we
  chose, and #run.totals.Differ differ. The main difference is that success depends on the first
  weights, where the paper says that it never does. On random systems of #span(ours.random.variables)
  variables in mixed units, the paper's protocol gives matrices that generate the whole group in
  #share(ours.protocols.paper, "whole") runs, and a modified one in #share(ours.protocols.default, "whole").
  Its most important change is to refine each matrix by Gauss–Newton steps. With that in place, we
  find no gain from the repetition loss.
]

= Introduction

The symmetries of a dynamical system constrain its solutions, its bifurcations and any model that is
fitted to it. A continuous group can be found from a linear problem for its generators. A finite
group has no generators near the identity, so each element must be found as a separate solution of
a nonlinear equation. The Equivariance Seeker Model [1] trains many matrices on that equation at
once, and pushes them apart so that they reach different solutions. It needs only values of the
vector field, and so applies to a network that has learned the field from data.

The paper demonstrates this on four systems of up to four variables, with one run for each setting.
It concludes that the training finds the whole group whatever the first weights, provided that there
are at least as many matrices as elements. We ask three questions. Do its runs repeat, in an
independent implementation (@results and @the-claims)? Do they repeat on other seeds (@seeds)? And
does the method carry over to systems for which its settings were not chosen (@beyond)?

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
    system.name, pad(bottom: 0.5em, stack(spacing: 0.9em, ..system.equations.map(formula))), system.parameters.map(formula).join(", "),
  )).flatten()),
  kind: table,
  caption: [The systems, as the program read them.],
) <systems>
#captioned(run.simulations)[The data.] <simulations>
#captioned(run.oracles)[The oracles. Figure A1 shows their training.] <oracles>
#captioned(run.hyperparameters)[
  The ESM's settings. Each pair gives a first and a last value, and each interval is in epochs.
] <hyperparameters>

= Results <results>

@groups gives the outcome of every run that ends in a verdict. A run with fewer branches than the
group has elements cannot hold the group, and the paper shows one to make that point.

#captioned(run.groups)[
  The group that each run ends in. C$k$ is the cyclic group of order $k$. "Local minima" counts the
  branches that the first removal discards. A dagger marks a run that needs one of the changes to the
  protocol in @changes.
] <groups>

Figures 2 and 3 show the mechanism on one variable, where the symmetries are $1$ and $-1$. While
$sigma$ is large, the repetition loss is nearly flat, and each branch falls into its nearest
minimum. As $sigma$ shrinks, branches that share a minimum are pushed apart, and one can cross to
the other. Once $A$ is small, each pair of branches that still coincide leaves $delta A$ in the
repetition loss. Figures 4 to 6 apply the whole protocol. Appendix B lists their matrices.

#picture("2", [The loss landscape.])
#picture("3", [More branches than symmetries.])
#for (number, system) in run.figure_systems { picture(number, [The #system system.]) }

= The paper's claims <the-claims>

We took each statement of the paper that a number can check, and wrote a rule that decides it.
@claims sets the paper's value beside ours. Where the paper shows one draw of a random outcome, we
chose a seed that shows the same. Such a claim is not counted as reproduced, and its outcome says on
how many seeds it occurs. A claim that rests on a change to the protocol names that change in
brackets, and the literal protocol has a line of its own. The general claims are about every training,
so a single seed refutes one. @seeds has their experiments.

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

= Success over seeds <seeds>

The paper's runs use one seed each. We repeated every one by the letter of its protocol, on other
first weights and batches, with the samples and the oracle held fixed. The oracles here are the
compact ones. Each run is judged against the group that exact algebra proves from the equations,
which the training never sees. We count a run as _trained_ if the matrices that the removals left are
the whole group, which is the paper's standard. We count it as _generated_ if their products give the
whole group, and as _false_ if any of them is no symmetry.

#captioned(ours.over_seeds)[
  Success over seeds. The interval is Wilson's, for the share of runs that generate the group. The
  lines with $sigma_0$ start from that range, as the authors' notebook does [2].
] <over-seeds>

The paper concludes from its system of one variable that any first weights lead to the whole group.
That holds neither there nor, in general, on its larger systems (@over-seeds). On the equations,
and with at least as many branches as elements, the whole group is trained on
#ours.on_equations.map(each => [#share(each, "trained") seeds for #each.system with $M = #each.branches$]).join(", ", last: ", and ").
For one variable, the two signs are separated by the pole of $W^(-1)$, and branches that start on one
side often stay there. For Lorenz, the branches approach the symmetries, but are still above the
tolerance at the first removal. For Duffing, an element is simply missed, and the products of the
others supply it.

The paper also proposes a test of completeness. While $M$ is at most the order of the group,
$L_"rep"$ should vanish, and with one more branch it should not. So a set that looks like a group is
taken for a subgroup if $L_"rep"$ still vanishes with one more branch. @subgroups tries this on
the #ours.subgroups.system system, whose group has order #ours.subgroups.order. The test errs both ways. Two
branches can share an element while others are missing, which would end the search too early. And a
branch in a local minimum repeats nothing, so $L_"rep"$ can vanish although $M$ exceeds the order.

#captioned(ours.subgroups.table)[
  The test by one more branch, on the #ours.subgroups.system equations. "A smaller group" counts the
  runs whose matrices pass the group test, and are a proper subgroup.
] <subgroups>

= Where we depart from the paper

== Claims that differ

#if run.differing.len() == 1 [None does in this run.] else [
  The general ones were the subject of @seeds. @differing collects the others.
  #if is-quick [
    Those about an oracle are expected here, since the compact oracles are not the paper's.
  ]
  #captioned(run.differing)[The claims about single runs that we do not reproduce.] <differing>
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

== Changes to the protocol <changes>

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

= Beyond the paper <beyond>

The paper's settings suit systems whose states and rates are of order one, and whose symmetries are
orthogonal. Our default protocol keeps its two losses, its optimiser and the shape of its schedules,
and changes four things. It trains in coordinates in which the field's terms are of like size, on
states drawn there. It trains twice as many branches, on small batches at a higher learning rate, and
adds more while elements may be missing. It takes each branch to its nearest minimum by Gauss–Newton
steps before the first removal. And its tolerance is relative to the rates.

We drew #ours.random.count cubic systems of #span(ours.random.variables) variables, which played no
part in choosing these changes. Each is a sum of random terms over a random group of signed
permutations. It is then disguised by a shear of two variables, and by random units for each variable
and for the time. The groups have orders from #span(ours.random.orders). An independent search found
them, and proved #ours.random.proved of them complete. Each protocol ran on #ours.random.seeds seeds for
each system. Runs on one system are not independent, so the intervals understate the uncertainty about
systems in general.

#picture("B1", [Random systems.])

#captioned(ours.tables.protocols)[
  Both protocols on random systems, with the median seconds of a run, on a machine that was doing other work. The oracles are for
  #ours.noisy.count of the systems, of #span(ours.noisy.variables) variables. Both protocols share each
  oracle and its samples, and the noise is a share of the rates' spread.
] <protocols>

*From equations* (@protocols and Figure B1a). The paper's protocol trains the whole group in
#share(ours.protocols.paper, "trained") runs, and generates it in #ours.protocols.paper.whole. Above
#ours.random.ablated variables it generates it in #share(ours.largest.paper, "whole"). The default
generates it in #share(ours.protocols.default, "whole"), but trains every element in only
#ours.protocols.default.trained. So closure under products is essential to both. 
#let falses = ours.protocols.paper.at("false") + ours.protocols.default.at("false")
A false matrix was left in #if falses == 0 [none] else [#falses] of these runs.

*Under noise* (Figure B1b), neither protocol can be trusted by itself. The removals leave a matrix
that is no symmetry in #share(ours.noise.paper, "false") runs of the paper's protocol, and in
#share(ours.noise.default, "false") of ours. The tolerance $epsilon$ is the largest error on any
sample, so it grows with the noise, and admits matrices that are only nearly symmetries.

#captioned(ours.tables.ablation)[
  The default protocol with one change, on the systems of up to #ours.random.ablated variables. Every
  line but the first has a fixed number of branches, so the second is the one to compare with.
] <ablation>

#let without(change, key) = ours.ablation.at(change).at(key)
*What each change contributes* (@ablation and Figure B1c). With a fixed number of branches, the default
generates the group in #share(ours.ablation.at("no further branches"), "whole") runs, and trains it in
#without("no further branches", "trained"). Without refinement these counts are
#without("no refinement", "whole") and #without("no refinement", "trained"), which is the largest
effect by far, though part of it is that our tolerance presumes refined matrices. With 20 branches they are #without("20 branches", "whole") and
#without("20 branches", "trained"). Without standard units they are
#without("no standard units", "whole") and #without("no standard units", "trained"), a difference
that this sample cannot resolve. The states are still drawn at the natural scales there.

*The repetition loss* makes no difference that we can measure: without it, the counts are
#without("no repetition loss", "whole") and #without("no repetition loss", "trained"). Nor does the
gradient descent itself. With a learning rate so small that the branches stay where they started,
refinement alone gives #without("no training, only refinement", "whole") and
#without("no training, only refinement", "trained"). On these systems, the default is in effect a
Gauss–Newton search from many random starts.

= Discussion

*What held.* The equivariance loss has the symmetries as its lowest minima, the schedules act as
described, and the two removals turn the branches into a group. Every group in the paper can be
obtained, from the equations and from an oracle, to a precision that allows rounding to the exact
matrices.

*What did not.* Success is a matter of probability, and not a guarantee. Neither a small group metric
nor the test by one more branch shows that a group is complete. The absolute tolerance depends on the
unit of time, and fails on the paper's own Lorenz equations. The tolerance for an oracle can be too
tight on shuffled samples, and is too loose under noise.

*What to do.* Someone who would use the method should scale the variables first, use several times
more branches than the expected order, and refine each branch by a second-order method. The matrices
that remain should be treated as candidates: test each on fresh states, and close the set under
products. On measured data, that test must be statistical, and the removals are no substitute for it.
Report the rate of success over seeds. Where the equations are known, exact algebra can often prove
the group complete, which no training can.

*Limits of this study.* We followed the preprint, and the authors' notebook where it is silent. The
random systems are few, polynomial, and have groups that are signed permutations in disguise. The
ablation is close to its ceiling, so it would miss a small benefit of the repetition loss, such as
one for a few branches or for larger systems. The experiments over seeds use compact oracles.

#heading(numbering: none)[References]

#enum(numbering: "[1]", the-paper)[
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
#if run.experiments_were_published [
  The runs behind @seeds and @beyond were made earlier, by `snakemake robustness beyond`, and are
  stored with the code.
]
#made-with(run)

#captioned(run.seeds)[The seeds. The captions of the figures say which were chosen.]
