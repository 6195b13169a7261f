-- Makes a database and its owner, who has no way round row-level security.
-- Run it with psql as the server's administrator, with OWNER_PASSWORD in the environment.
\set ON_ERROR_STOP on
\getenv password OWNER_PASSWORD
CREATE ROLE partywall_owner LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE partywall OWNER partywall_owner ENCODING 'UTF8' TEMPLATE template0;
