"""A study: its runs, what each step is told, and which tables each figure reads."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from u1rnn.studies.settings import LATER_KEYS, Settings, at_size, of_variant

RNNS = ("rnn", "u1rnn")
PAPER_MODELS = (*RNNS, "rbm")
FAST = "u1rnn_fast"  # The U(1)-RNN under the fast recipe.
SECTION_OF = {"rnn": "rnn", "u1rnn": "rnn", "rbm": "rbm", FAST: "fast"}
FIGURES = (
    "training_curves",
    "energy_large_n",
    "sector_fraction",
    "loss_landscape",
    "energy_vs_n",
    "fast_recipe",
    "robustness",
    "mechanism",
)
MECHANISM_TABLES = ("mechanism.csv", "mechanism_norms.csv", "mechanism_signals.csv")
MECHANISM_RECORD = "mechanism.json"
EXTENSIONS = "studies"  # The folder, within the published one, of the studies that extend it.
CURVE_SIZES = (4, 10)
DETAIL_SIZE = 10
FINAL_EPOCH = 2000  # Where the paper compares the models across sizes.


class Run(NamedTuple):
    model: str
    sites: int
    seed: int
    variant: str = ""

    @property
    def folder(self) -> str:
        kind = f"{self.model}-{self.variant}" if self.variant else self.model
        return f"runs/{kind}/N{self.sites}/seed{self.seed}"

    @classmethod
    def from_folder(cls, folder: Path) -> "Run":
        kind, sites, seed = folder.parts[-3:]
        model, _, variant = kind.partition("-")
        return cls(model, int(sites.removeprefix("N")), int(seed.removeprefix("seed")), variant)


def planned_runs(settings: Settings) -> list[Run]:
    variants = {name: of_variant(settings, name) for name in settings["variants"] or [""]}
    return [
        Run(model, sites, seed, name)
        for name, variant in variants.items()
        for model in variant["models"]
        for sites in sorted(variant["sizes"])
        for seed in at_size(variant[SECTION_OF[model]]["seeds"], sites)
    ]


@dataclass(frozen=True)
class Study:
    name: str
    settings: Settings
    folder: Path
    # What a published folder holds. Any other study has all that its settings plan.
    published_runs: tuple[Run, ...] | None = None
    published_landscapes: tuple[Run, ...] | None = None
    extensions: tuple["Study", ...] = ()
    published_mechanism: tuple[Run, ...] = ()  # The runs in a published folder's mechanism tables.

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "settings": self.settings,
            "published_runs": self.published_runs,
            "published_landscapes": self.published_landscapes,
            "extensions": [study.describe() for study in self.extensions],
            "published_mechanism": self.published_mechanism,
        }

    @classmethod
    def from_description(cls, description: dict[str, Any], folder: Path) -> "Study":
        runs, landscapes = (
            None if description[key] is None else tuple(Run(*run) for run in description[key])
            for key in ("published_runs", "published_landscapes")
        )
        extensions = tuple(
            cls.from_description(entry, folder / EXTENSIONS / entry["name"])
            for entry in description.get("extensions", [])
        )
        settings = LATER_KEYS | description["settings"]
        mechanism = tuple(Run(*run) for run in description.get("published_mechanism", []))
        return cls(description["name"], settings, folder, runs, landscapes, extensions, mechanism)

    def with_extensions(self) -> list["Study"]:
        return [self, *self.extensions]

    def awaited(self) -> list[Run]:
        """The runs that a published study plans, but does not hold yet."""
        held = set(self.runs())
        return [run for run in planned_runs(self.settings) if run not in held]

    def runs(self, models: Any = SECTION_OF, sizes: Any = None) -> list[Run]:
        runs = planned_runs(self.settings) if self.published_runs is None else self.published_runs
        return [
            run for run in runs if run.model in models and (sizes is None or run.sites in sizes)
        ]

    def sizes(self, models: Any = PAPER_MODELS) -> list[int]:
        return sorted({run.sites for run in self.runs(models)})

    def detail_sizes(self) -> list[int]:
        """The paper's N=10, or the size nearest to it; none in a study without RNNs."""
        return sorted(self.sizes(RNNS), key=lambda sites: abs(sites - DETAIL_SIZE))[:1]

    def landscape_runs(self) -> list[Run]:
        if self.published_landscapes is not None:
            return list(self.published_landscapes)
        if self.settings["mechanism"]:
            return []
        sizes, count = self.detail_sizes(), None if self.settings["all_landscapes"] else 1
        if self.settings["variants"]:  # Its parts may lack N=10, and a landscape at N=50 is dear.
            sizes = [DETAIL_SIZE]
        return [run for model in RNNS for run in self.runs([model], sizes)[:count]]

    def mechanism_runs(self) -> list[Run]:
        return self.runs() if self.settings["mechanism"] else list(self.published_mechanism)

    def mechanism_files(self) -> list[Path]:
        names = (*MECHANISM_TABLES, MECHANISM_RECORD) if self.mechanism_runs() else ()
        return [self.folder / name for name in names]

    def figure_runs(self, figure: str) -> list[Run]:
        """Empty if the study has nothing to show in that figure."""
        varied = bool(self.settings["variants"])
        match figure:
            case "mechanism":
                return self.mechanism_runs()
            case _ if self.settings["mechanism"]:  # Its runs have no metrics.csv.
                return []
            case "robustness":
                return self.runs() if varied or any(s.runs() for s in self.extensions) else []
            case _ if varied:  # The paper's figures would take medians across the variants.
                return []
            case "training_curves":
                sizes = self.sizes()
                return self.runs(PAPER_MODELS, [n for n in CURVE_SIZES if n in sizes] or sizes[:2])
            case "energy_large_n":
                return self.runs(RNNS, self.sizes(RNNS)[-3:])
            case "sector_fraction":
                sizes = self.detail_sizes()
                return self.runs(RNNS, sizes) if self.runs(["rnn"], sizes) else []
            case "loss_landscape":
                return self.landscape_runs()
            case "energy_vs_n":
                return self.runs(PAPER_MODELS)
            case _:
                return self.runs(["u1rnn", FAST]) if self.runs([FAST]) else []

    def figure_tables(self, figure: str) -> list[Path]:
        if figure == "robustness":
            return self.claim_tables()
        if figure == "mechanism":
            return self.mechanism_files()
        runs = self.figure_runs(figure)
        if figure == "loss_landscape":
            return [table for run in runs for table in self.landscape_tables(run)]
        names = ["metrics.csv", "run.json"] if figure == "fast_recipe" else ["metrics.csv"]
        return [self.folder / run.folder / name for run in runs for name in names]

    def pooled_runs(self) -> list[Run]:
        """Those that the claims and the robustness figure read."""
        if self.settings["mechanism"]:
            return []
        beyond_paper = self.settings["variants"] or self.settings["extends"]
        return self.runs(SECTION_OF if beyond_paper else PAPER_MODELS)

    def claim_tables(self) -> list[Path]:
        tables = []
        for study in self.with_extensions():
            tables += [study.folder / run.folder / "metrics.csv" for run in study.pooled_runs()]
            tables += [study.landscape_tables(run)[1] for run in study.landscape_runs()]
        return tables

    def figure_files(self, figure: str) -> list[Path]:
        return [self.folder / "figures" / f"{figure}.{kind}" for kind in ("pdf", "png")]

    def claim_files(self) -> list[Path]:
        return [self.folder / "claims.csv", self.folder / "claims.md"]

    def ground_state_file(self, sites: int) -> Path:
        return self.folder / "ground_states" / f"N{sites}.npz"

    def samples_file(self, sites: int) -> Path:
        return self.folder / "samples" / f"N{sites}.txt"

    def model_file(self, run: Run) -> Path:
        return self.folder / run.folder / "model.safetensors"

    def landscape_tables(self, run: Run) -> list[Path]:
        folder = self.folder / run.folder.replace("runs", "landscape", 1)
        return [folder / "surface.csv", folder / "path.csv"]

    def down_spins(self, sites: int) -> int:
        return round(self.settings["hamiltonian"]["filling"] * sites)

    def chain(self, sites: int) -> dict[str, Any]:
        couplings = {k: v for k, v in self.settings["hamiltonian"].items() if k != "filling"}
        return {"sites": sites} | couplings

    def training(self, run: Run) -> dict[str, Any]:
        """The arguments of `make_plan`."""
        section = of_variant(self.settings, run.variant)[SECTION_OF[run.model]]
        changes = {key: at_size(value, run.sites) for key, value in section.items()}
        del changes["seeds"]
        return {
            "model": "u1rnn" if run.model == FAST else run.model,
            "recipe": "fast" if run.model == FAST else "paper",
            "seed": run.seed,
            "device": self.settings["device"],
            "down_spins": self.down_spins(run.sites),
        } | {key: value for key, value in changes.items() if value is not None}
