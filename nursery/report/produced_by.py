"""The record of what produced a report, for people and for `summary.json`."""

from dataclasses import asdict, replace
from importlib import metadata
from typing import Any

from nursery.provenance import Provenance
from nursery.wording import Text, listed, say, sentences

TITLE = say("What produced this")


def of(result: Any) -> Provenance:
    """That of an analysis of one plan, or of several that share the first one's seed."""
    plan = result.plans[0] if hasattr(result, "plans") else result.plan
    recorded: Provenance = result._provenance
    return replace(recorded, seed=plan.simulation.seed)


def fields(provenance: Provenance) -> dict[str, Any]:
    return {
        "version": metadata.version("nursery-plan"),
        "seed": provenance.seed,
        "inputs": [asdict(file) for file in provenance.files],
        "keys_set": provenance.keys_set,
    }


def lines(provenance: Provenance) -> list[Text]:
    """The version and the seed, a line for each file, and the keys that no file gave."""
    version, seed = metadata.version("nursery-plan"), provenance.seed
    made = sentences(
        say("Written by nursery {version}.", version=version)
        if seed is None
        else say("Written by nursery {version}, with the seed {seed}.", version=version, seed=seed),
        None if provenance.files else say("No input file was read."),
    )
    told = [made, *(say("{name}, SHA-256 {sha256}", **asdict(file)) for file in provenance.files)]
    if provenance.keys_set:
        told.append(say("Keys set outside a file: {keys}.", keys=listed(provenance.keys_set)))
    return told
