"""`zonepilot reproduce refinement`: the tables and figures of Mishra, Sharma and Bhavsar, under both protocols."""

import argparse
import io
import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from zonepilot.core.errors import ZonepilotError
from zonepilot.core.recording import REST, Recording
from zonepilot.core.storage import write_atomically
from zonepilot.formats.files import read_recording
from zonepilot_trainer.methods.refinement.experiment import Condition, Experiment, Outcome
from zonepilot_trainer.methods.refinement.steps import THRESHOLDS, paper_filter
from zonepilot_trainer.options import check_seed
from zonepilot_trainer.simulation.digits import INFORMATIVE, SimulatedDigits
from zonepilot_trainer.trials import cut_trials, usual_epoch_s

log = logging.getLogger(__name__)

SIMULATED_TRIALS = 2000
MOST_SIMULATED_TRIALS = 20_000
FEWEST_PER_CLASS = 10
UNREFINED = Condition(best_only=False)
# Each row's name, what it does, and the paper's accuracy in percent.
TABLE_II = (
    ("all electrodes, every trial", UNREFINED, 11.5),
    ("all electrodes, refined at 0.1", Condition(False, 0.1), 32.4),
    ("best four, random trials", Condition(True, 0.1, at_random=True), 13.9),
    ("best four, refined at 0.1, filled", Condition(True, 0.1, fill=True), 57.3),
)
TABLE_III = (
    ("0.1, not filled", Condition(True, 0.1), 48.2),
    ("0.1, filled", Condition(True, 0.1, fill=True), 57.3),
    ("0.15, not filled", Condition(True, 0.15), 51.5),
    ("0.15, filled", Condition(True, 0.15, fill=True), 60.5),
    ("0.2, not filled", Condition(True, 0.2), 55.0),
    ("0.2, filled", Condition(True, 0.2, fill=True), 70.1),
)
NOTES = """\
honest: every test trial is scored, as on the device.
* NOT ACHIEVABLE IN USE: only the test trials that resemble the mean of their own class are scored (their number
  is in brackets). Choosing them takes the right answer, and raises accuracy even on noise: try --noise.
paper: its figures for the MindBigData EPOC file."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the experiment's own options."""
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="labelled trials (default: simulated digits)"
    )
    source.add_argument("--noise", action="store_true", help="simulate trials that hold no response at all")
    parser.add_argument(
        "--trials", type=int, metavar="N", help=f"how many (default: all, or {SIMULATED_TRIALS} simulated)"
    )
    parser.add_argument(
        "--figures", type=Path, metavar="DIR", help="draw the confusion and t-SNE plots into this folder"
    )
    parser.add_argument("--seed", type=int, default=0)


def run(arguments: argparse.Namespace) -> int:
    """Run the experiment, and print its figures beside the paper's."""
    if arguments.trials is not None and arguments.trials < 1:
        raise ZonepilotError("--trials counts from 1. Give a larger number.")
    check_seed(arguments.seed)
    if arguments.figures:
        _make_folder(arguments.figures)
    experiment, name, channels, classes = _prepare(arguments)
    print(
        f"{len(classes)} classes, so chance is {100 / len(classes):.1f}%. "
        f"{len(experiment.train)} trials train and {len(experiment.test)} test.\n\n"
        "Table I: k-NN accuracy per electrode over all pairs of classes (chance is 0.50; > marks those kept)"
    )
    for row in (-experiment.channel_accuracies).argsort(kind="stable"):
        print(f"{'>' if row in experiment.best else ' '} {channels[row]:<6}{experiment.channel_accuracies[row]:.3f}")
    _print_table("Table II: accuracy, %", TABLE_II, experiment)
    _print_table("Table III: best four, by threshold", TABLE_III, experiment)
    print(f"\n{NOTES}", flush=True)
    if arguments.figures:
        _draw(experiment, classes, name, arguments.figures, arguments.seed)
    else:
        log.info("For the confusion and t-SNE plots, add --figures DIR.")
    return 0


def _prepare(arguments: argparse.Namespace) -> tuple[Experiment, str, Sequence[str], Sequence[str]]:
    """Only the filtered trials outlive this, and not the recording, which can be gigabytes."""
    recording, description = _source(arguments)
    recording = recording.with_events([event for event in recording.events if event.kind != REST][: arguments.trials])
    classes = sorted({event.kind for event in recording.events})
    trials = cut_trials([recording], classes, usual_epoch_s([recording]), paper_filter(recording.rate_hz))
    counts = Counter(trials.labels.tolist())
    fewest = min((counts[label] for label in range(len(classes))), default=0)
    if len(classes) < 2 or fewest < FEWEST_PER_CLASS:
        raise ZonepilotError(
            f"{recording.name} has {len(classes)} classes, and {fewest} whole trials of the rarest. The experiment "
            f"needs {FEWEST_PER_CLASS} of each of two or more: use more trials, or choose classes with --labels."
        )
    print(description)
    return Experiment(trials.epochs, trials.labels, arguments.seed), recording.name, recording.channels, classes


def _source(arguments: argparse.Namespace) -> tuple[Recording, str]:
    if arguments.file:
        return read_recording(arguments.file, arguments.reading), f"Trials of {arguments.file}."
    n_trials = arguments.trials or SIMULATED_TRIALS
    if n_trials > MOST_SIMULATED_TRIALS:
        raise ZonepilotError(f"--trials {n_trials} would take many gigabytes. Use {MOST_SIMULATED_TRIALS} at most.")
    if arguments.noise:
        digits = SimulatedDigits(shared_uv=0, own_uv=0, ruined_share=0, loose_share=0, person=arguments.seed)
        return digits.session(n_trials)[0], "SIMULATED noise: background EEG with labels that mean nothing."
    digits = SimulatedDigits(person=arguments.seed)
    return digits.session(n_trials)[0], (
        f"No file was given, so these are SIMULATED digits: only {', '.join(INFORMATIVE)} tell them apart, "
        f"and {digits.ruined_share:.0%} of trials are ruined."
    )


def _print_table(title: str, rows: Sequence[tuple[str, Condition, float]], experiment: Experiment) -> None:
    layout = "{:<36}{:>11}{:>9}{:>18}{:>8}"
    print("\n" + layout.format(title, "trained on", "honest", "label-filtered*", "paper"), flush=True)
    for name, condition, paper in rows:
        print(layout.format(f"  {name}", *_cells(experiment.outcome(condition)), paper), flush=True)


def _cells(outcome: Outcome | None) -> tuple[int, str, str]:
    if outcome is None:
        return 0, "-", "-"
    filtered = "-" if outcome.label_filtered is None else f"{100 * outcome.label_filtered:.1f}"
    count = "" if outcome.passed is None else f" ({outcome.passed.sum()})"
    return len(outcome.train_labels), f"{100 * outcome.honest:.1f}", filtered + count


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ZonepilotError(f"Cannot make the folder {folder}: {error.strerror}. Choose another --figures.") from None


def _draw(experiment: Experiment, classes: Sequence[str], name: str, folder: Path, seed: int) -> None:
    from zonepilot_trainer.methods.refinement.plots import confusion_figure, tsne_figure

    before = experiment.outcome(UNREFINED)
    refined = ((z, experiment.outcome(Condition(True, z, fill=True))) for z in reversed(THRESHOLDS))
    threshold, after = next(((z, outcome) for z, outcome in refined if outcome is not None), (None, None))
    if before is None or after is None:
        log.warning("No trial passes any threshold, so there is nothing to draw. Use more trials.")
        return
    title = f"{name}: best four electrodes, refined at {threshold} and filled"
    for path, figure in (
        (folder / "refinement-confusion.png", confusion_figure(before, after, classes, title)),
        (folder / "refinement-tsne.png", tsne_figure(experiment, after, classes, title, seed)),
    ):
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=90)
        write_atomically(path, image.getvalue())
        print(f"Wrote {path}")
