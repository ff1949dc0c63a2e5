-- Three roles without logins. Grant each to the login that needs it:
--     CREATE ROLE planner LOGIN IN ROLE ullage_job;
-- Run this with psql as the schema's owner, after every `ullage migrate`. It does all or nothing.
\set ON_ERROR_STOP on
BEGIN;

DO $$
DECLARE role text;
BEGIN
    FOREACH role IN ARRAY ARRAY['ullage_feeder', 'ullage_job', 'ullage_reader'] LOOP
        IF to_regrole(role) IS NULL THEN
            IF NOT (SELECT rolsuper OR rolcreaterole FROM pg_roles WHERE rolname = current_user) THEN
                RAISE 'The role % is missing, and % may not create roles.', role, current_user
                    USING HINT = 'Have an administrator run this script, the first time.';
            END IF;
            EXECUTE format('CREATE ROLE %I NOLOGIN', role);
        END IF;
    END LOOP;
    -- `ullage import` stages its rows in a temporary table.
    EXECUTE format('GRANT TEMPORARY ON DATABASE %I TO ullage_feeder', current_database());
END $$;

-- A restore makes these public again, and they run with the owner's rights.
REVOKE ALL ON FUNCTION ullage.carry_plans_over, ullage.supersede, ullage.follow_tank, ullage.accept_respellings,
    ullage.forget_oil, ullage.make_way_for_name, ullage.expected_kl, ullage.keep_past_arrivals FROM PUBLIC;

GRANT USAGE ON SCHEMA ullage TO ullage_feeder, ullage_job, ullage_reader;

-- The feeder writes the inputs, with SQL, `ullage import` or `ullage record`.
GRANT SELECT, INSERT, UPDATE, DELETE, TRUNCATE
    ON ullage.terminal, ullage.berth, ullage.tank, ullage.tank_state, ullage.arrival, ullage.delivery,
       ullage.outage, ullage.pin, ullage.valve_tag, ullage.arrival_state, ullage.berth_link, ullage.lateness,
       ullage.product, ullage.tank_release, ullage.batch, ullage.transfer
    TO ullage_feeder;
GRANT SELECT, INSERT, UPDATE (taken_back_at) ON ullage.entry TO ullage_feeder;
-- For `ullage record product` and `ullage remove`.
GRANT SELECT, UPDATE ON ullage.tank_oil TO ullage_feeder;
GRANT EXECUTE ON FUNCTION ullage.forget_oil TO ullage_feeder;
-- `ullage record` says whether the plan is now stale, and how far an entry is from it.
GRANT EXECUTE ON FUNCTION ullage.expected_kl TO ullage_feeder;
GRANT SELECT ON ullage.plan_day TO ullage_feeder;
GRANT SELECT ON ullage.alembic_version TO ullage_feeder;

-- The job reads everything and adds revisions. It can change no input, and alter or delete no plan.
GRANT SELECT ON ALL TABLES IN SCHEMA ullage TO ullage_job;
-- For pg_dump.
GRANT SELECT ON ALL SEQUENCES IN SCHEMA ullage TO ullage_job;
GRANT INSERT
    ON ullage.run, ullage.run_input, ullage.run_lock, ullage.revision, ullage.revision_receipt,
       ullage.revision_dispatch, ullage.revision_valve, ullage.revision_tank, ullage.revision_alert,
       ullage.revision_reason, ullage.revision_risk, ullage.revision_slack, ullage.revision_demurrage,
       ullage.revision_stock, ullage.revision_transfer, ullage.revision_step, ullage.night, ullage.night_call
    TO ullage_job;
GRANT UPDATE (outcome, finished_at, error, capped, question_digest) ON ullage.run TO ullage_job;
GRANT UPDATE (run_id) ON ullage.run_lock TO ullage_job;
GRANT INSERT, UPDATE, DELETE ON ullage.stale_watch TO ullage_job;
REVOKE UPDATE (is_current) ON ullage.revision FROM ullage_job;

-- The reader sees the views and nothing else.
GRANT SELECT
    ON ullage.plan_day, ullage.plan_receipt, ullage.plan_dispatch, ullage.plan_valve, ullage.plan_tank,
       ullage.plan_alert, ullage.plan_reason, ullage.plan_risk, ullage.plan_slack, ullage.plan_demurrage,
       ullage.plan_stock, ullage.plan_loading, ullage.plan_batch, ullage.plan_transfer, ullage.plan_step,
       ullage.night_plan, ullage.call_log, ullage.run_log
    TO ullage_reader;

COMMIT;
