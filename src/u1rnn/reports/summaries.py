"""The results of `measure` and `estimate` as text, for the terminal and for the page."""

import math
import textwrap
from typing import Any

from u1rnn.reports.table import direct_elements, subsystem_sites
from u1rnn.reports.user_text import plain

WIDTH, NAME_WIDTH = 100, 32
SHOWN_SITES, SHOWN_NUMBERS = 12, 5
MAX_PROBABILITY_ERROR = 0.1
ROUNDING = 1e-11  # A smaller error is that of the arithmetic, as for a value that the sector fixes.
SIGNS = {"lower": "≥", "upper": "≤", None: " "}
BESIDE = {"device": "device", "purified": "purified", "model_free": "as read"}
MEANINGS = {
    "direct": "a model-free mean over the shots, for any state. It includes the device's noise.",
    "model": "from a fitted model, under the assumptions above. It includes the device's noise.",
    "purified": (
        "of the pure state that explains the shots best once the learnt noise is taken out. It "
        "keeps coherent errors, and is not promised to be the ideal value."
    ),
    "device": "of the state that the device prepared, with its noise and without postselection.",
    "as read": "the model-free value, with no readout errors undone.",
    "≥, ≤": (
        "Z shots do not show phases. This is the value for a pure state with non-negative "
        "amplitudes, and only a bound for any other state."
    ),
}

Entry = dict[str, Any]


def with_error(entry: Entry, bound: str | None = None) -> str:
    """As "≥ -1.23456 ± 0.00789". Without a bound of its own, the entry takes `bound`."""
    error = entry["error"]
    digits = 1 - math.floor(math.log10(error)) if ROUNDING < (error or 0) < 1e-5 else 5
    spread = "(assumed)" if error is None else f"± {error:.{digits}f}"
    return f"{SIGNS[entry.get('bound', bound)]}{entry['value']:z9.{digits}f} {spread}"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(plain(text), width, subsequent_indent="  ", break_on_hyphens=False)


def hamiltonian_lines(hamiltonian: dict[str, Any], width: int = WIDTH) -> list[str]:
    if source := hamiltonian.get("source"):
        terms = hamiltonian["terms"]
        return _wrapped(f"H = {source} ({terms:,} term{'s' * (terms != 1)})", width)
    alpha = hamiltonian["alpha"]
    reach = "neighbours" if alpha is None else f"i<j of 1/r^{alpha:g}"
    formula = (
        f"H = {hamiltonian['coupling']:g} × sum over {reach} "
        f"[-(SxSx + SySy) + {hamiltonian['anisotropy']:g} SzSz], spin-1/2, open chain"
    )
    default = "No Hamiltonian was given (--hamiltonian), so the energy is that of the XY chain:"
    return [default, formula] if hamiltonian.get("default") else [formula]


def headline_entries(
    result: dict[str, Any], longest_name: int = NAME_WIDTH
) -> list[tuple[str, Entry | None]]:
    named = [("energy", result["energy"]), ("energy per site", result["energy_per_site"])]
    named += [("Rényi-2 entropy", result["renyi2"]), ("purity", result.get("purity"))]
    named += [("fidelity", result["fidelity"])] if result.get("fidelity") else []
    observables = result["observables"].items()
    return named + [(f"<{plain(name, longest_name - 2)}>", entry) for name, entry in observables]


def beside(entry: Entry, key: str) -> Entry | None:
    """What stands beside an entry, unless it only repeats the value."""
    other = entry.get(key)
    return other if other and other["value"] != entry["value"] else None


def _cell(entry: Entry, key: str) -> str:
    if not (other := beside(entry, key)):
        return ""
    text = with_error(other, entry.get("bound") if key == "purified" else None)
    return f"{text} {other['method']}" if "method" in other else text


def value_lines(named: list[tuple[str, Entry | None]]) -> list[str]:
    entries = [entry for _, entry in named if entry]
    keys = [key for key in BESIDE if any(beside(entry, key) for entry in entries)]
    if "device" in keys:  # Beside learnt rates, the device's direct values are those as read.
        keys = [key for key in keys if key != "model_free"]
    methods = any("method" in entry for entry in entries)
    rows = [["", "  value ± error", "method" * methods, *(f"  {BESIDE[key]}" for key in keys)]]
    for name, entry in named:
        if entry:
            cells = [_cell(entry, key) for key in keys]
            rows.append([name, with_error(entry), entry.get("method", ""), *cells])
        else:
            rows.append([name, "  out of reach", *[""] * (1 + len(keys))])
    return _aligned(rows)


def legend_lines(result: dict[str, Any], width: int = WIDTH) -> list[str]:
    """Explains the words and signs that the table of values uses, and no others."""
    named = headline_entries(result)
    entries = [entry for _, entry in named if entry]
    entries += [entry["device"] for entry in entries if entry.get("device")]
    used = {entry.get("method") for entry in entries} if "checks" in result else set()
    used |= {title for title in BESIDE.values() if title in value_lines(named)[0]}
    used |= {"≥, ≤" for entry in entries if entry.get("bound")}
    texts = [f"{word}: {meaning}" for word, meaning in MEANINGS.items() if word in used]
    if entropy := result["renyi2"]:
        texts.insert(0, f"The entropy is that of sites {subsystem_sites(entropy['cut'])}, in nats.")
    return [line for text in texts for line in _wrapped(text, width)]


def too_noisy(distribution: dict[str, Any]) -> bool:
    """Undoing the readout errors of many sites amplifies the noise of their sum exponentially."""
    return max(distribution["error"]) > MAX_PROBABILITY_ERROR


def diagonal_lines(diagonal: dict[str, Any]) -> list[str]:
    occupations, lines = direct_elements(diagonal["occupations"]), []
    if occupations:
        rows = [["site", "  occupation (direct)", "  connected ZZ with the next"]]
        for site, entry in list(occupations.items())[:SHOWN_SITES]:
            matrix = diagonal["connected_zz"]
            pairs = direct_elements(matrix and {key: matrix[key][site] for key in matrix})
            following = with_error(pairs[site + 1]) if site + 1 in pairs else ""
            rows.append([f"{site:4}", with_error(entry), following])
        lines += _aligned(rows)
        if (rest := len(occupations) - SHOWN_SITES) > 0:
            lines.append(f'The other {rest} are in the CSV file, and in result["diagonal"].')
    numbers = direct_elements(diagonal["number_distribution"])
    if numbers and too_noisy(diagonal["number_distribution"]):
        return [*lines, "", "The distribution of the number of down spins is too noisy to read."]
    clear = [n for n, entry in numbers.items() if entry["value"] > 2 * entry["error"]]
    if likeliest := sorted(sorted(clear, key=lambda n: -numbers[n]["value"])[:SHOWN_NUMBERS]):
        rows = [[f"{number:10}", with_error(numbers[number])] for number in likeliest]
        lines += ["", *_aligned([["down spins", "  probability (direct; the likeliest)"], *rows])]
    return lines


def check_lines(checks: list[dict[str, str]], outcome: str, width: int = WIDTH) -> list[str]:
    """Those that failed or did not run come with their reasons."""
    found = [check for check in checks if check["outcome"] == outcome]
    if outcome == "passed":
        names = "; ".join(check["name"] for check in found)
        return _wrapped(f"Checks passed: {names or 'none'}.", width)
    label = "FAILED" if outcome == "failed" else outcome
    texts = [f"Check {label} ({check['name']}): {check['reason']}" for check in found]
    return [line for text in texts for line in _wrapped(text, width)]


def result_text(result: dict[str, Any]) -> str:
    paragraphs = [
        textwrap.wrap(result["assumption"], WIDTH),
        hamiltonian_lines(result["hamiltonian"]) + value_lines(headline_entries(result)),
        legend_lines(result),
    ]
    if result.get("diagonal"):
        paragraphs.append(diagonal_lines(result["diagonal"]))
    if "checks" in result:
        outcomes = ("passed", "not run", "failed")
        paragraphs.append([line for o in outcomes for line in check_lines(result["checks"], o)])
    else:  # A result that was stored before results listed their checks.
        texts = [f"Warning: {warning}" for warning in result.get("warnings", [])]
        paragraphs.append([line for text in texts for line in _wrapped(text, WIDTH)])
    return "\n\n".join("\n".join(lines).strip("\n") for lines in paragraphs if lines)
