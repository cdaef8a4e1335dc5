-- Store format 1. A released migration never changes: a new format is a new file.

-- "EPSW"
PRAGMA application_id = 1162892119;

CREATE TABLE sweeps (
    id               INTEGER PRIMARY KEY AUTOINCREMENT,
    identity         TEXT NOT NULL,    -- SHA-256 of numerics_version and job
    numerics_version INTEGER NOT NULL,
    program_version  TEXT NOT NULL,
    total_points     INTEGER NOT NULL,
    created_at       TEXT NOT NULL,    -- UTC
    recency          INTEGER NOT NULL, -- highest for the sweep last run or merged
    exported         TEXT,             -- size and time of the Parquet file last written
    checksum         INTEGER NOT NULL, -- of identity, total_points, blocks and recipe
    blocks           INTEGER NOT NULL, -- its rows in attachments
    job              TEXT NOT NULL,    -- the resolved job, as JSON
    recipe           TEXT NOT NULL     -- a job file that needs nothing but the attachments
);

-- The rows of a points file.
CREATE TABLE attachments (
    sweep_id INTEGER NOT NULL REFERENCES sweeps,
    block    INTEGER NOT NULL,
    checksum INTEGER NOT NULL,         -- of the sweep's identity, block and contents
    contents BLOB NOT NULL,
    UNIQUE (sweep_id, block)
);

-- The results of consecutive points. A point is done if and only if a chunk holds it.
CREATE TABLE chunks (
    id          INTEGER PRIMARY KEY,
    sweep_id    INTEGER NOT NULL REFERENCES sweeps,
    first_point INTEGER NOT NULL,
    points      INTEGER NOT NULL,
    failures    TEXT NOT NULL,         -- JSON: the number of points with each status but ok
    checksum    INTEGER NOT NULL,      -- of the sweep's identity, the three above and results
    results     BLOB NOT NULL
);

-- Finding what is missing reads this index and no results.
CREATE INDEX chunks_in_order ON chunks (sweep_id, first_point, id, points, failures);

CREATE TABLE runs (
    id              INTEGER PRIMARY KEY,
    sweep_id        INTEGER NOT NULL REFERENCES sweeps,
    started_at      TEXT NOT NULL,     -- UTC
    host            TEXT NOT NULL,
    program_version TEXT NOT NULL,
    threads         INTEGER NOT NULL,
    computed_points INTEGER NOT NULL,  -- up to its last commit
    seconds         REAL NOT NULL      -- likewise
);

CREATE VIEW progress AS
SELECT
    sweeps.id AS sweep_id,
    total_points,
    (SELECT coalesce(sum(points), 0) FROM chunks WHERE sweep_id = sweeps.id) AS done_points,
    (SELECT coalesce(sum(value), 0) FROM chunks, json_each(failures) WHERE sweep_id = sweeps.id)
        AS failed_points
FROM sweeps;
