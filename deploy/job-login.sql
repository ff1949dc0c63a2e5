-- For psql 15 or later: gives the scheduler the login `planner`, with the password in $JOB_PASSWORD.
\getenv password JOB_PASSWORD
SELECT 'CREATE ROLE planner LOGIN IN ROLE ullage_job' WHERE to_regrole('planner') IS NULL \gexec
ALTER ROLE planner PASSWORD :'password';
