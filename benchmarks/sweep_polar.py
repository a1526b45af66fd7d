"""Count the wrong and the unconverged answers of the models for polar and associating mixtures.

python benchmarks/sweep_polar.py                      # flashes at (T, P) and (P, H), with every model
python benchmarks/sweep_polar.py CPA PSRK --diagrams  # and envelopes, bubble and dew points, Pxy and Txy
"""

import argparse
import itertools
import warnings
from collections import Counter
from functools import partial

import binaries
import boundaries
import numpy as np
from polar_mixtures import MODELS, make_mixture, make_model
from sweep_phases import NOT_CONVERGED, WRONG, Flashes, Tally, make_flashes

import jaxeos as je

# In K. Below it the polynomials of PSRK's table can make H fall with T, so that (P, H) fixes no state.
_COLDEST_RETURN = 200.0


def has_pole(flashes: Flashes) -> np.ndarray:
    """Whether the model is undefined at each T for some blend of the feed's components."""
    mixture, share = flashes.solver.mixture, 1 / (1 + np.exp(np.linspace(-9, 9, 400)))[:, None]
    pairs = itertools.combinations(np.eye(len(mixture.z))[mixture.z > 0], 2)
    blends = np.concatenate([share * first + (1 - share) * second for first, second in pairs])
    return np.isnan(mixture.fluid.core(flashes.T[:, None], blends)).any(axis=1)


def sweep_flashes(eos: str, mixtures: int, seed: int) -> dict[str, Tally]:
    """By the title of each row."""
    plain, at_pole = Tally(), Tally()
    for number in range(mixtures):
        flashes = make_flashes(seed, number, 0.1, partial(make_mixture, eos))
        flashes.return_too &= flashes.T > _COLDEST_RETURN
        pole = has_pole(flashes)
        for tally, kept, pairs in (plain, ~pole, ("PH",)), (at_pole, pole, ()):
            if kept.any():
                tally.add(flashes.only(kept), pairs)
    return {eos: plain} | ({f"{eos}, at a T with a pole": at_pole} if at_pole.outcomes else {})


def sweep_diagrams(eos: str, mixtures: int, seed: int) -> Counter[str]:
    """Each binary has an envelope with its bubble and dew points, and six Pxy and Txy diagrams."""
    counts = Counter[str]()
    for number in range(mixtures):
        random = np.random.default_rng([seed, number])
        model, z = make_model(eos, number, random, 1 + number % 2), random.dirichlet([2, 2])
        for why, place in dict(boundaries.faults(model, z, counts)).items():
            print(f"{eos} {number}: {why}, as at T and P of {np.exp(place)}")
        for given in binaries.conditions(model, random):
            counts.update(found := binaries.judged(model, given))
            if faults := [fault for fault in binaries.FAULTS if found[fault]]:
                print(f"{eos} {number} at {given}: {', '.join(faults)}")
    return counts


def _row(title: str, tally: Tally) -> str:
    def count(pairs: tuple[str, ...] = ("TP", "PH"), outcome: str | None = None) -> int:
        return sum(n for (pair, how), n in tally.outcomes.items() if pair in pairs and outcome in (how, None))

    cells = count(("TP",)), *(tally.tried[f"that have {n} phase(s)"] for n in (2, 3)), count(("PH",))
    refused = sum(failure["why"].startswith("the status") for failure in tally.failures)
    cells += count(outcome=WRONG) - refused, count(outcome=NOT_CONVERGED) + refused
    return f"| {title} | " + " | ".join(f"{cell:,}" for cell in cells) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", default=list(MODELS), help=f"any of {', '.join(MODELS)}")
    parser.add_argument("--mixtures", type=int, default=22, help="for each model, with 250 flashes each")
    parser.add_argument("--diagrams", type=int, nargs="?", default=0, const=5, help="binaries for each model")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := [name for name in options.models if name not in MODELS]:
        parser.error(f"{unknown[0]} is not one of {', '.join(MODELS)}")

    # A failed point warns, and is counted here instead. Many points are colder than a Cp's stated range.
    warnings.simplefilter("ignore", je.FailedPointWarning)
    warnings.simplefilter("ignore", je.RangeWarning)
    rows = ["| Model | At (T, P) | Two phases | Three | At (P, H) | Wrong | Not OK |", "|---|" + "--:|" * 6]
    for eos in options.models:
        for title, tally in sweep_flashes(eos, options.mixtures, options.seed).items():
            rows.append(_row(title, tally))
            for why, case in {(each["why"], *each["given"]): each for each in tally.failures}.items():
                print(f"{title}: {why[0]}, as in flash {case['case']} at {case['given']}", flush=True)
        if options.diagrams:
            print(eos, dict(sweep_diagrams(eos, options.diagrams, options.seed)), flush=True)
    print(*rows, sep="\n")


if __name__ == "__main__":
    main()
