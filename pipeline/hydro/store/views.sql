-- views.py fills in what begins with a dollar sign.

CREATE OR REPLACE VIEW daily_comparison AS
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
CREATE OR REPLACE VIEW best_runs AS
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

CREATE OR REPLACE VIEW power_schedule AS
$power_of_each_kind
UNION ALL BY NAME
SELECT run_id, period, time, 'market' AS kind, market_mw AS power_mw
FROM system_schedule
WHERE price IS NOT NULL;

COMMENT ON VIEW power_schedule IS
    'One row per run, period and source of power. A period adds up to the load served and the loss.';

CREATE OR REPLACE VIEW best_schedule AS
SELECT case_name, day, run_id, period, time, kind, name, power_mw, $details
FROM best_runs JOIN power_schedule USING (run_id);

COMMENT ON VIEW best_schedule IS 'One row per period and source of power, for each of best_runs.';

-- A run that was edited or deleted is no longer what was published, and leaves a gap.
CREATE OR REPLACE VIEW published_periods AS
SELECT * EXCLUDE (fingerprint)
FROM bookkeeping.slots SEMI JOIN bookkeeping.folders USING (run_id, fingerprint);

COMMENT ON VIEW published_periods IS
    'One row per period of the plan in force. Join any table of runs on run_id and run_period.';

CREATE OR REPLACE VIEW published_schedule AS
SELECT
    case_name, day, plan.run_id, plan.period, plan.time,
    kind, name, power_mw, $details
FROM published_periods AS plan
JOIN power_schedule AS run ON run.run_id = plan.run_id AND run.period = plan.run_period;

COMMENT ON VIEW published_schedule IS
    'One row per period and source of power, from the run published last that covers the period.';

-- The miss of a final volume has no period, and falls in the last of its run.
CREATE OR REPLACE VIEW published_days AS
SELECT
    case_name,
    day,
    sum(hours) AS hours,
    count(DISTINCT plan.run_id) AS runs,
    sum(hours * load_mw) AS load_mwh,
    sum(hours * hydro_mw) AS hydro_mwh,
    sum(hours * thermal_mw) AS thermal_mwh,
    sum(hours * coalesce(renewable_mw, 0)) AS renewable_mwh,
    sum(hours * market_mw) AS market_mwh,
    sum(hours * coalesce(pump_mw, 0)) AS pump_mwh,
    sum(hours * loss_mw) AS loss_mwh,
    sum(hours * coalesce(unserved_mw, 0)) AS unserved_mwh,
    sum(share * period_cost) AS cost,
    sum(share * coalesce(missed.penalty_cost, 0) + coalesce(at_end.penalty_cost, 0)) AS penalty_cost,
    sum(coalesce(missed.misses, 0) + coalesce(at_end.misses, 0))::BIGINT AS misses,
    $later_totals,
    sum(hours * position_mw) AS position_mwh,
    sum(hours * abs(imbalance_mw)) AS imbalance_mwh,
    sum(share * revenue) AS revenue,
    sum(share * reserve_revenue) AS reserve_revenue
FROM published_periods AS plan
JOIN system_schedule AS run ON run.run_id = plan.run_id AND run.period = run_period
LEFT JOIN (
    SELECT run_id, period, sum(cost) AS penalty_cost, count(*) AS misses FROM misses GROUP BY ALL
) AS missed ON missed.run_id = plan.run_id AND missed.period = run_period
LEFT JOIN (
    SELECT run_id, sum(cost) AS penalty_cost, count(*) AS misses
    FROM misses WHERE period IS NULL GROUP BY ALL
) AS at_end ON at_end.run_id = plan.run_id AND ends_run
GROUP BY case_name, day;

COMMENT ON VIEW published_days IS 'One row per case and day, over the periods in force on it.';
COMMENT ON COLUMN published_days.hours IS 'How much of the day has a plan. [h]';
COMMENT ON COLUMN published_days.runs IS 'Number of runs in force during the day.';
COMMENT ON COLUMN published_days.load_mwh IS 'Load. [MWh]';
$meanings_of_totals
COMMENT ON COLUMN published_days.market_mwh IS 'Bought less sold. [MWh]';
COMMENT ON COLUMN published_days.loss_mwh IS 'Transmission loss. [MWh]';
COMMENT ON COLUMN published_days.unserved_mwh IS 'Load that is not served. [MWh]';
COMMENT ON COLUMN published_days.position_mwh IS 'Sold beforehand. Null without a position. [MWh]';
COMMENT ON COLUMN published_days.imbalance_mwh IS 'Short of the position, or beyond it. [MWh]';
COMMENT ON COLUMN published_days.misses IS 'Number of limits that give way, period by period.';

CREATE OR REPLACE VIEW stale_plans AS
SELECT * EXCLUDE (stale) FROM published_spans WHERE stale;

COMMENT ON VIEW stale_plans IS
    'One row per stretch of the plan in force that starts from a state that the plan no longer leads to.';
