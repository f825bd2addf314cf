-- Format 1. Names and ids are bytes, so that no encoding or collation has a say in them.
-- A table has one index, which leaves the planner no bad choice.

CREATE TABLE txfiles.format (version integer NOT NULL);
INSERT INTO txfiles.format VALUES (1);

CREATE TABLE txfiles.stores (
  name bytea PRIMARY KEY,
  store integer GENERATED ALWAYS AS IDENTITY
);

CREATE SEQUENCE txfiles.commits MAXVALUE 8796093022207; -- 43 bits of a version

-- Transactions that make the same folder side by side each add a row for it, told apart by twin.
CREATE TABLE txfiles.entries (
  store integer NOT NULL,
  folder bytea NOT NULL, -- SHA-256 of the parent's path, which may be too long for an index
  name bytea NOT NULL,
  twin bigint NOT NULL, -- 0 for a file
  path bytea NOT NULL,
  content uuid, -- null for a folder
  size bigint NOT NULL,
  mode integer NOT NULL,
  version bigint NOT NULL,
  modified timestamptz NOT NULL,
  PRIMARY KEY (store, folder, name, twin)
);

-- A content belongs to one file, grows only at its end, and is deleted whole.
CREATE TABLE txfiles.chunks (
  store integer NOT NULL,
  content uuid NOT NULL,
  stop bigint NOT NULL, -- the offset after the chunk's last byte
  data bytea NOT NULL CHECK (length(data) BETWEEN 1 AND 262144),
  PRIMARY KEY (store, content, stop)
);
ALTER TABLE txfiles.chunks ALTER data SET STORAGE EXTERNAL;

-- The ids of live transactions that are too long or too odd to go by in the server.
CREATE TABLE txfiles.ids (
  tag text PRIMARY KEY,
  id bytea NOT NULL,
  created timestamptz NOT NULL DEFAULT now()
);

-- Operators' decisions. A row is an intent until the server confirms the outcome of xid.
CREATE TABLE txfiles.resolutions (
  store integer NOT NULL,
  attempt uuid NOT NULL,
  id bytea NOT NULL,
  xid bigint NOT NULL,
  outcome text NOT NULL CHECK (outcome IN ('committed', 'aborted')),
  confirmed boolean NOT NULL DEFAULT false,
  PRIMARY KEY (store, attempt)
);

-- The bytes from lo up to hi. Being STABLE, it sees what the query or cursor that calls it sees.
CREATE FUNCTION txfiles.bytes(of_store integer, of_content uuid, lo bigint, hi bigint)
RETURNS bytea LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (
    SELECT coalesce(string_agg(substring(data
        FROM (greatest(lo, start) - start + 1)::integer
        FOR (least(hi, stop) - greatest(lo, start))::integer), '' ORDER BY stop), '')
    FROM (
      SELECT data, stop - length(data) AS start, stop FROM txfiles.chunks
      WHERE store = of_store AND content = of_content AND stop > lo AND stop < hi + 262144) near
    WHERE start < hi);
END $$;

-- Takes locks in order, until the transaction ends, and returns how many it got. With wait_ms 0 it
-- stops at the first that is not free. Otherwise it gets them all or raises lock_not_available.
--
-- A 'reader' or 'writer' joins a group, which shares its key and excludes the rival group: joining
-- takes the rival's key exclusively for a moment. A waiting writer already holds its own key and a
-- waiting reader does not. If both did, a reader and a writer could wait for each other.
CREATE FUNCTION txfiles.lock(ways text[], keys bigint[], rivals bigint[], wait_ms integer)
RETURNS integer LANGUAGE plpgsql SET lock_timeout = 0 AS $$
DECLARE
  due timestamptz := clock_timestamp() + wait_ms * interval '1 ms';
  gate bigint;
  got boolean := true;
BEGIN
  FOR i IN 1 .. cardinality(keys) LOOP
    gate := CASE WHEN ways[i] IN ('reader', 'writer') THEN rivals[i] END;
    IF wait_ms = 0 THEN
      IF ways[i] = 'exclusive' THEN
        got := pg_try_advisory_xact_lock(keys[i]);
      ELSIF ways[i] = 'shared' THEN
        got := pg_try_advisory_xact_lock_shared(keys[i]);
      ELSIF pg_try_advisory_lock(gate) THEN
        got := pg_try_advisory_xact_lock_shared(keys[i]);
        PERFORM pg_advisory_unlock(gate);
      ELSE
        got := false;
      END IF;
      IF NOT got THEN
        RETURN i - 1;
      END IF;
    ELSE
      PERFORM set_config('lock_timeout', wait_ms::text, true);
      IF ways[i] = 'exclusive' THEN
        PERFORM pg_advisory_xact_lock(keys[i]);
      ELSIF ways[i] = 'reader' THEN
        PERFORM pg_advisory_lock(gate);
      ELSE
        PERFORM pg_advisory_xact_lock_shared(keys[i]);
      END IF;
      wait_ms := greatest(1, ceil(extract(epoch FROM due - clock_timestamp()) * 1000));
      IF gate IS NOT NULL THEN
        PERFORM set_config('lock_timeout', wait_ms::text, true);
        IF ways[i] = 'reader' THEN
          PERFORM pg_advisory_xact_lock_shared(keys[i]);
        ELSE
          PERFORM pg_advisory_lock(gate);
        END IF;
        PERFORM pg_advisory_unlock(gate);
      END IF;
    END IF;
  END LOOP;
  RETURN cardinality(keys);
EXCEPTION WHEN query_canceled OR OTHERS THEN
  -- The gate is a lock of the session, which no rollback frees.
  PERFORM pg_advisory_unlock(gate) FROM pg_locks
  WHERE pid = pg_backend_pid() AND locktype = 'advisory' AND mode = 'ExclusiveLock'
    AND (classid::bigint << 32 | objid::bigint) = gate;
  RAISE;
END $$;
