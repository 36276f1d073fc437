"""The results of `measure` and `estimate` as text, for the terminal and for the page."""

import textwrap
from typing import Any


def with_error(entry: dict[str, Any]) -> str:
    error = "(assumed)" if entry["error"] is None else f"± {entry['error']:.5f}"
    text = f"{entry['value']:10.5f} {error}"
    free = entry.get("model_free")
    return f"{text}   model-free {with_error(free)}" if free else text


def headline_lines(result: dict[str, Any]) -> list[str]:
    couplings = result["hamiltonian"]
    reach = "neighbours" if couplings["alpha"] is None else f"i<j of 1/r^{couplings['alpha']:g}"
    lines = [
        f"H = {couplings['coupling']:g} × sum over {reach} "
        f"[-(SxSx + SySy) + {couplings['anisotropy']:g} SzSz], spin-1/2, open chain",
        f"energy          {with_error(result['energy'])}",
        f"energy per site {with_error(result['energy_per_site'])}",
    ]
    if entropy := result["renyi2"]:
        lines.append(
            f"Rényi-2 entropy {with_error(entropy)}  (first {entropy['cut']} sites, in nats)"
        )
    else:
        lines.append("Rényi-2 entropy is too large for this many samples")
    lines += [
        f"{name:16}{with_error(result[name])}"
        for name in ("purity", "fidelity")
        if result.get(name)
    ]
    for text, entry in result["observables"].items():
        name = " ".join(text.split())
        name = f"<{name}>" if len(name) <= 40 else f"<{name[:37]}...>"
        lines.append(f"{name:15} {with_error(entry)}")
    return lines


def result_text(result: dict[str, Any]) -> str:
    return "\n".join([textwrap.fill(result["assumption"], 96), "", *headline_lines(result)])
