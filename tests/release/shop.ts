// The invented database that every scenario starts from. Changing it means recording again.
import type { Scratch } from "../support/scratch.ts";

const TEXTBOOK = `
  CREATE TABLE artist (id @ID, name VARCHAR(40) NOT NULL UNIQUE, country VARCHAR(20));
  CREATE TABLE genre (id @ID, name VARCHAR(40));
  CREATE TABLE album (id @ID, title VARCHAR(40) NOT NULL, artist_id @REF(artist) NOT NULL, released DATE);
  CREATE TABLE track (id @ID, name VARCHAR(40) NOT NULL, album_id @REF(album), genre_id @REF(genre ON DELETE SET NULL),
    seconds INTEGER DEFAULT 60, price DECIMAL(6,2));
  CREATE TABLE playlist (id @ID, name VARCHAR(40));
  CREATE TABLE playlist_track (playlist_id @REF(playlist ON DELETE CASCADE) NOT NULL,
    track_id @REF(track ON DELETE CASCADE) NOT NULL, note VARCHAR(20), PRIMARY KEY (playlist_id, track_id));
  CREATE TABLE person (id @ID, first_name VARCHAR(20), last_name VARCHAR(20), reports_to @REF(person));
  CREATE TABLE setting (scope VARCHAR(10) NOT NULL, name VARCHAR(20) NOT NULL, value VARCHAR(40),
    PRIMARY KEY (scope, name));
  CREATE VIEW long_track AS SELECT name, seconds FROM track WHERE seconds > 300;
  INSERT INTO artist (name, country) VALUES ('Amber', 'Norway'), ('Blue Trio', 'Japan'), ('Cold Front', NULL);
  INSERT INTO genre (name) VALUES ('Rock'), ('Jazz'), ('Blues');
  INSERT INTO album (title, artist_id, released) VALUES ('Loud', 1, '2019-03-04'), ('Night Set', 2, '2021-11-30'),
    ('Louder', 1, NULL);
  INSERT INTO track (name, album_id, genre_id, seconds, price) VALUES ('Amp', 1, 1, 200, 0.99), ('Bolt', 1, 1, 310, 0.99),
    ('Coda', 2, 2, 420, 1.5), ('Dusk', 2, 2, 200, 1.25), ('Echo', 3, 1, NULL, NULL), ('Found', NULL, NULL, 90, 2);
  INSERT INTO playlist (name) VALUES ('Music'), ('Drive'), ('Music');
  INSERT INTO playlist_track (playlist_id, track_id, note) VALUES (1, 1, 'opener'), (1, 3, NULL), (2, 1, NULL), (3, 2, NULL);
  INSERT INTO person (first_name, last_name, reports_to) VALUES ('Ada', 'Stone', NULL), ('Ben', 'Reed', 1), ('Cy', NULL, 2);
  INSERT INTO setting VALUES ('live', 'currency', 'EUR'), ('live', 'motto', NULL), ('test', 'currency', 'JPY')`;

/**
 * What 0.1.0 shows as plain keys: parents with no label (categories, accounts, profile, colour), columns with no
 * foreign key (artist_id, genreid) and a key of two columns (task). `hostid` is a link with its column's name. In
 * `ticket`, columns already have the names that further links would take.
 */
const UNLABELLED = `
  CREATE TABLE categories (category_id INTEGER NOT NULL PRIMARY KEY, category_name VARCHAR(40));
  CREATE TABLE accounts (id @ID, username VARCHAR(40), karma INTEGER);
  CREATE TABLE colour (id @ID, shade VARCHAR(20));
  CREATE TABLE profile (person_id INTEGER NOT NULL PRIMARY KEY, age INTEGER, FOREIGN KEY (person_id) REFERENCES person (id));
  CREATE TABLE products (id @ID, name VARCHAR(40), category_id INTEGER, account_id @REF(accounts), colour_id @REF(colour),
    profile_id INTEGER, artist_id INTEGER, genreid INTEGER, FOREIGN KEY (category_id) REFERENCES categories (category_id),
    FOREIGN KEY (profile_id) REFERENCES profile (person_id));
  CREATE TABLE project (tenant_id INTEGER NOT NULL, id INTEGER NOT NULL, name VARCHAR(40), PRIMARY KEY (tenant_id, id));
  CREATE TABLE task (id @ID, title VARCHAR(40), tenant_id INTEGER, project_id INTEGER,
    FOREIGN KEY (tenant_id, project_id) REFERENCES project (tenant_id, id));
  CREATE TABLE hosts (hostid INTEGER NOT NULL PRIMARY KEY, name VARCHAR(40));
  CREATE TABLE items (itemid INTEGER NOT NULL PRIMARY KEY, name VARCHAR(40), hostid INTEGER,
    FOREIGN KEY (hostid) REFERENCES hosts (hostid));
  CREATE TABLE ticket (id @ID, category VARCHAR(20), category_id INTEGER, artist VARCHAR(20), artist_id INTEGER,
    host VARCHAR(20), hostid INTEGER, genre VARCHAR(20), genre_id @REF(genre),
    FOREIGN KEY (category_id) REFERENCES categories (category_id), FOREIGN KEY (hostid) REFERENCES hosts (hostid));
  INSERT INTO categories VALUES (1, 'Tools'), (2, 'Drinks');
  INSERT INTO accounts (username, karma) VALUES ('zoe', 5), ('max', 7), ('zoe', 9);
  INSERT INTO colour (shade) VALUES ('Teal'), ('Ochre');
  INSERT INTO profile VALUES (1, 41), (2, 29);
  INSERT INTO products (name, category_id, account_id, colour_id, profile_id, artist_id, genreid) VALUES
    ('Hammer', 1, 1, 1, 1, 1, 2), ('Tea', 2, 2, 2, 2, 99, 1), ('Tools poster', 2, 3, NULL, NULL, NULL, NULL);
  INSERT INTO project VALUES (1, 1, 'Apollo'), (2, 1, 'Borealis');
  INSERT INTO task (title, tenant_id, project_id) VALUES ('Plan', 1, 1), ('Ship', 2, 1), ('Rest', 2, NULL);
  INSERT INTO hosts VALUES (1, 'web'), (2, 'mail');
  INSERT INTO items VALUES (1, 'Load', 1), (2, 'Queue', 2), (3, 'Spare', NULL);
  INSERT INTO ticket (category, category_id, artist, artist_id, host, hostid, genre, genre_id) VALUES
    ('urgent', 1, 'unsigned', 1, 'laptop', 1, 'noise', 3), ('Tools', 2, 'Amber', 2, 'web', 2, NULL, NULL)`;

function valuesOfEachType(db: Scratch): string {
  const timestamp = db.pick({ mysql: "DATETIME(6)", other: "TIMESTAMP" });
  const binary = db.pick({ postgres: "BYTEA", other: "BLOB" });
  const bytes = db.pick({ postgres: "'\\x00ff'", other: "X'00ff'" });
  return `
    CREATE TABLE sample (id @ID, words VARCHAR(60), big BIGINT, amount DECIMAL(10,2), ratio DOUBLE PRECISION, flag BOOLEAN,
      born DATE, seen ${timestamp}, bytes ${binary});
    INSERT INTO sample (words, big, amount, ratio, flag, born, seen, bytes) VALUES
      ('Zoë said "hi", <b>&|', 9007199254740993, 1234.5, 0.25, TRUE, '2024-02-29', '2026-03-08 02:30:00.123456', ${bytes}),
      ('=1+1', -7, -0.05, -1.5, FALSE, '1999-12-31', '2000-01-01 00:00:00', NULL),
      ('', 0, 0, 0, NULL, NULL, NULL, NULL),
      ('two\nlines', NULL, NULL, NULL, NULL, NULL, NULL, NULL)`;
}

/** Makes the tables, and gives their names. */
export async function shop(db: Scratch): Promise<string[]> {
  const script = [TEXTBOOK, UNLABELLED, valuesOfEachType(db)].join(";");
  await db.sql(script);
  return [...script.matchAll(/CREATE TABLE (\w+)/g)].map(([, name]) => name!);
}
