// The write-up of a study's own systems and experiments. Everything comes from run.json.
#import "style.typ": *
#let run = json("run.json")
#show: article.with("The symmetries of " + run.subject)
#show figure.where(kind: table): set block(breakable: true)

#let picture(name, caption) = figure(image(name, width: 92%), caption: caption)

A map $x |-> W x + b$ is a symmetry of $dif x slash dif t = y(x)$ when $y(W x + b) = W y(x)$ for all
$x$. The groups below were found by equiseek's default search. Each answer says what was proved, and
what is only evidence. The Equivariance Seeker Model (ESM) is that of [1].

#if run.systems != () {
  captioned(
    (("System", "Answer"), ..run.systems.map(each => (each.name, each.headline))),
  )[The systems.]
} else if run.experiments == () [This study has no systems or experiments of its own yet.]

#let answer(found) = {
  par(strong(found.headline))
  if found.reason != none { par(found.reason) }
  for section in found.sections {
    block(sticky: true, section.title)
    list(..section.entries.map(entry => [#raw(entry.text) #text(9pt, entry.evidence)]))
  }
  par(found.notes.join(" "))
}

#for system in run.systems [
  = #system.name

  #system.read
  #if system.equations != () {
    pad(left: 1.5em, {
      set par(justify: false, hanging-indent: 2.5em, spacing: 0.9em)
      for line in system.equations { par(formula(line)) }
      if system.omitted > 0 { par[and #system.omitted more equations.] }
    })
  }
  #if system.parameters != () [Here #system.parameters.map(formula).join(", ", last: " and ").]

  #if system.answer != none { answer(system.answer) }
  #if system.sweep != none {
    captioned(system.sweep)[The group of #system.name along its sweep.]
  }
  #picture(system.picture)[
    #if system.sweep == none [States of #system.name, with their images under the group.] else [
      The sweep of #system.name.
    ]
  ]

  #if system.runs != () [
    == The ESM on #system.name

    #captioned(system.runs)[
      The ESM's runs on #system.name. The first removal discards local minima, and the second
      duplicates. The answer is the checked group that the remaining matrices generate.
    ]
    #picture(system.training)[
      The training on #system.name: both losses and the group metric, and then the two removals.
    ]
  ]
]

#for experiment in run.experiments [
  = Experiment: #experiment.name

  #experiment.design

  #captioned(experiment.table)[
    The experiment “#experiment.name”. Of all the seeds, _trained_ counts those on which the matrices
    that the removals left are the whole group, _whole_ those on which they generate it, and _false_
    those on which one is no symmetry. The interval is Wilson's 95% one for the share of _whole_, and
    the seconds are a median.
  ]
  #experiment.truths
  #picture(experiment.picture)[Success in the experiment “#experiment.name”.]
  #if experiment.failures != () [
    Runs failed with these messages:
    #list(..experiment.failures)
  ]
]

= Provenance

The command `snakemake mine` made this document from the study's configuration. #made-with(run)

#if run.files.len() > 1 { captioned(run.files)[The files that were read.] }

#heading(numbering: none)[Reference]
#enum(numbering: "[1]", the-paper)
