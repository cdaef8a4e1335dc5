-- Store format 2: where a sweep's job and its results came from.

-- The job file, in full and as seen from the store's folder. Null if there was none.
ALTER TABLE sweeps ADD COLUMN job_file TEXT;
ALTER TABLE sweeps ADD COLUMN job_file_from_store TEXT;

-- The SIMD paths that computed its chunks, with commas between.
ALTER TABLE sweeps ADD COLUMN simd_paths TEXT;

-- Points taken from other sweeps, which computed_points leaves out.
ALTER TABLE runs ADD COLUMN reused_points INTEGER NOT NULL DEFAULT 0;

DROP VIEW progress;
CREATE VIEW progress AS
SELECT
    sweeps.id AS sweep_id,
    total_points,
    (SELECT coalesce(sum(points), 0) FROM chunks WHERE sweep_id = sweeps.id) AS done_points,
    (SELECT coalesce(sum(value), 0) FROM chunks, json_each(failures)
        WHERE sweep_id = sweeps.id AND key != 'chaotic') AS failed_points
FROM sweeps;
