"""Each mutation still names one place in the code, so that scripts/referee/mutate.py cannot rot."""

import mutate


def test_every_mutation_applies():
    mutations = mutate.read_mutations(mutate.TABLES)
    stale = [
        m["name"] for m in mutations if (mutate.ROOT / m["file"]).read_text("utf-8").count(m["old"]) != 1
    ]
    assert mutations and stale == []
