import numpy as np


def planted(rows=60, columns=12, *, shift=1.5, seed=0):
    """Noise in which the first three columns are higher in class 1, two fifths of the rows."""
    y = np.arange(rows) % 5 // 3
    X = np.random.default_rng(seed).normal(size=(rows, columns))
    X[:, :3] += shift * y[:, None]
    return X, y


def signatures(people=40, rows_each=6, columns=6):
    """Rows that tell who a person is, and nothing of their class."""
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(people), rows_each)
    X = rng.normal(size=(people, columns))[groups] + 0.01 * rng.normal(size=(len(groups), columns))
    return X, groups % 2, np.char.add("person ", groups.astype(str))
