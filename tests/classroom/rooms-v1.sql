-- A file of rooms in format 1, in the middle of its second round. Never change it.
PRAGMA application_id=1229800771;
PRAGMA user_version=1;
CREATE TABLE rooms (
    code TEXT PRIMARY KEY, host_hash TEXT NOT NULL, seed TEXT NOT NULL,
    beta REAL NOT NULL, delta1 REAL NOT NULL, delta2 REAL NOT NULL,
    is_rehearsal INTEGER NOT NULL, is_revealed INTEGER NOT NULL DEFAULT 0,
    round INTEGER NOT NULL DEFAULT 0, is_open INTEGER NOT NULL DEFAULT 0, used REAL NOT NULL);
CREATE TABLE seats (
    seat INTEGER PRIMARY KEY, code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
    token_hash TEXT NOT NULL, joined REAL NOT NULL, first_round INTEGER NOT NULL,
    UNIQUE (code, token_hash));
CREATE TABLE rounds (
    code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE, round INTEGER NOT NULL,
    favourite INTEGER NOT NULL, PRIMARY KEY (code, round)) WITHOUT ROWID;
CREATE TABLE markets (
    code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE, round INTEGER NOT NULL,
    market INTEGER NOT NULL, u1 REAL NOT NULL, u2 REAL NOT NULL,
    stake1 REAL NOT NULL, stake2 REAL NOT NULL, PRIMARY KEY (code, round, market)) WITHOUT ROWID;
CREATE TABLE hands (
    code TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE, round INTEGER NOT NULL,
    market INTEGER NOT NULL, firm INTEGER NOT NULL, seat INTEGER, enters INTEGER,
    PRIMARY KEY (code, round, market, firm), UNIQUE (code, seat, round)) WITHOUT ROWID;
INSERT INTO rooms VALUES ('KXQT', 'aeaeaf625f93ce52b5e3690be6049d3cb14c37e71fd67058dc18d40865705f55',
    '7', 1.0, -2.0, -2.5, 0, 0, 2, 1, 1800000000.0);
INSERT INTO seats VALUES
    (1, 'KXQT', '3ba3f5f43b92602683c19aee62a20342b084dd5971ddd33808d81a328879a547', 1799999900.0, 1),
    (2, 'KXQT', 'bdb339768bc5e4fecbe55a442056919b2b325907d49bcbf3bf8de13781996a83', 1799999901.0, 1);
INSERT INTO rounds VALUES ('KXQT', 1, 0), ('KXQT', 2, 1);
INSERT INTO markets VALUES ('KXQT', 1, 1, 0.51, -0.25, 20.0, 30.0), ('KXQT', 2, 1, 0.25, 0.26, 10.0, 12.0);
INSERT INTO hands VALUES
    ('KXQT', 1, 1, 1, 1, 1), ('KXQT', 1, 1, 2, 2, 1), ('KXQT', 2, 1, 1, 2, 0), ('KXQT', 2, 1, 2, 1, NULL);
