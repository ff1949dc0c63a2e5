-- For psql 15 or later, as a role that may create roles: gives the scheduler the login `planner`, with the password in
-- $JOB_PASSWORD.
\set ON_ERROR_STOP on
\set password ''
\getenv password JOB_PASSWORD
SELECT $$DO 'BEGIN RAISE ''JOB_PASSWORD is not set.''; END'$$ WHERE :'password' = '' \gexec
BEGIN;
SELECT 'CREATE ROLE planner LOGIN IN ROLE ullage_job' WHERE to_regrole('planner') IS NULL \gexec
ALTER ROLE planner PASSWORD :'password';
COMMIT;
