-- As job-login.sql, for the login `feeder`, which writes the inputs. It does nothing unless $FEEDER_PASSWORD is set.
\set ON_ERROR_STOP on
\set password ''
\getenv password FEEDER_PASSWORD
SELECT :'password' <> '' AS is_wanted \gset
\if :is_wanted
BEGIN;
SELECT 'CREATE ROLE feeder LOGIN IN ROLE ullage_feeder' WHERE to_regrole('feeder') IS NULL \gexec
ALTER ROLE feeder PASSWORD :'password';
COMMIT;
\endif
