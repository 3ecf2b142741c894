CREATE VIEW daily_comparison AS
SELECT
    case_name,
    day,
    method,
    count(*) AS runs,
    min(cost) AS best_cost,
    avg(cost) AS mean_cost,
    avg(gap) AS mean_gap,
    avg(seconds) AS mean_seconds,
    count(DISTINCT (case_hash, settings::VARCHAR)) AS variants
FROM runs
WHERE verified
GROUP BY case_name, day, method;

COMMENT ON VIEW daily_comparison IS 'One row per case, day and method, over verified runs only.';
COMMENT ON COLUMN daily_comparison.runs IS 'Number of verified runs.';
COMMENT ON COLUMN daily_comparison.best_cost IS 'Their lowest cost. [currency]';
COMMENT ON COLUMN daily_comparison.mean_cost IS 'Their mean cost. [currency]';
COMMENT ON COLUMN daily_comparison.mean_gap IS 'Their mean gap. [share]';
COMMENT ON COLUMN daily_comparison.mean_seconds IS 'Their mean time spent solving. [s]';
COMMENT ON COLUMN daily_comparison.variants IS
    'Above 1, the row pools runs of different inputs or settings; hydro compare keeps them apart.';

-- Objectives of different inputs do not compare, so the latest inputs of a day are chosen first.
CREATE VIEW best_runs AS
SELECT * EXCLUDE (revised_at)
FROM (
    SELECT *, max(created_at) OVER (PARTITION BY case_name, case_hash) AS revised_at
    FROM runs
    WHERE verified
)
QUALIFY row_number() OVER (
    PARTITION BY case_name, day ORDER BY revised_at DESC, objective, run_id
) = 1;

COMMENT ON VIEW best_runs IS
    'One row per case and day: the verified run of the lowest objective on the latest inputs.';

CREATE VIEW best_schedule AS
SELECT
    case_name, day, run_id, period, time,
    'plant' AS kind, plant AS name, power_mw, discharge, spill, volume
FROM best_runs JOIN hydro_schedule USING (run_id)
UNION ALL BY NAME
SELECT case_name, day, run_id, period, time, 'unit' AS kind, unit AS name, power_mw
FROM best_runs JOIN thermal_schedule USING (run_id)
UNION ALL BY NAME
SELECT case_name, day, run_id, period, time, 'market' AS kind, market_mw AS power_mw
FROM best_runs JOIN system_schedule USING (run_id)
WHERE price IS NOT NULL;

COMMENT ON VIEW best_schedule IS 'One row per period and source of power, for each of best_runs.';
COMMENT ON COLUMN best_schedule.kind IS 'plant, unit or market.';
COMMENT ON COLUMN best_schedule.name IS 'Name of the plant or unit.';
