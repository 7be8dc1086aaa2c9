BEGIN TRANSACTION;
CREATE TABLE batches (
	id INTEGER NOT NULL,
	name TEXT NOT NULL,
	digest TEXT NOT NULL,
	queue TEXT NOT NULL,
	split TEXT NOT NULL,
	first_job BIGINT NOT NULL,
	size BIGINT NOT NULL,
	created_at DOUBLE NOT NULL,
	PRIMARY KEY (id),
	UNIQUE (name)
);
INSERT INTO "batches" VALUES(1,'done','9fdead9a4df20680ca2af86ca4df397d','default','subproblem',1,4,1.79782746733200263981e+09);
INSERT INTO "batches" VALUES(2,'reused','e9ad5b12c0e7ce57f25488bbbc5a58ae','default','subproblem',5,1,1.79782746822501707075e+09);
INSERT INTO "batches" VALUES(3,'open','c0f6dab3c675488bef8cfd55b12647fd','default','subproblem',6,3,1797827468.26002);
INSERT INTO "batches" VALUES(4,'waiting','9e6ce586802c3cce23364ce716e57b1c','default','subproblem',9,1,1.79782746848001480106e+09);
CREATE TABLE deployment (
	identity TEXT NOT NULL,
	last_batch BIGINT NOT NULL,
	last_job BIGINT NOT NULL,
	PRIMARY KEY (identity)
);
INSERT INTO "deployment" VALUES('0670562e2effdeee',4,9);
CREATE TABLE jobs (
	id INTEGER NOT NULL,
	batch_id BIGINT NOT NULL,
	position BIGINT NOT NULL,
	name TEXT NOT NULL,
	fingerprint TEXT NOT NULL,
	forced BOOLEAN NOT NULL,
	stage TEXT NOT NULL,
	tree TEXT NOT NULL,
	edges BIGINT NOT NULL,
	problem TEXT NOT NULL,
	cost_limit DOUBLE,
	min_strd DOUBLE NOT NULL,
	budget BIGINT,
	min_srd DOUBLE,
	lam DOUBLE,
	method TEXT NOT NULL,
	time_limit DOUBLE,
	memory_limit BIGINT NOT NULL,
	fan_out INTEGER NOT NULL,
	status TEXT,
	objective DOUBLE,
	bound DOUBLE,
	cost DOUBLE,
	srd DOUBLE,
	strd DOUBLE,
	budget_used BIGINT,
	seconds DOUBLE,
	reason TEXT,
	subproblems INTEGER,
	solver_version TEXT,
	reused_from BIGINT,
	error TEXT,
	finished_at DOUBLE,
	PRIMARY KEY (id),
	CONSTRAINT known_stage CHECK (stage IN ('waiting', 'admitted', 'done', 'failed', 'cancelled')),
	CONSTRAINT answered_when_done CHECK ((stage = 'done') = (status IS NOT NULL)),
	FOREIGN KEY(batch_id) REFERENCES batches (id),
	FOREIGN KEY(tree) REFERENCES trees (digest)
);
INSERT INTO "jobs" VALUES(1,1,0,'fork','73eb0ef70ecdcce1bf417f98ea155ce2',0,'done','12cd911e5eee28e93d7d27f9fb7f1db1',3,'dit',10.0,5.0,1,NULL,NULL,'exact',NULL,2048,1,'optimal',15.0,15.0,2.0,15.0,5.0,1,4.33932999840180855244e-04,NULL,1,'1',NULL,NULL,1.79782746810999059672e+09);
INSERT INTO "jobs" VALUES(2,1,1,'least','84534530b976060953259209edb95c83',0,'done','12cd911e5eee28e93d7d27f9fb7f1db1',3,'mcdit',NULL,5.0,1,15.0,NULL,'exact',NULL,2048,1,'optimal',2.0,1.9999998,2.0,15.0,5.0,1,1.18229399959091097116e-03,NULL,3,'1',NULL,NULL,1.79782746821499919893e+09);
INSERT INTO "jobs" VALUES(3,1,2,'odd','c5f3aa295e9329129e61e187209cade6',0,'done','c8458a4c9a05a914c1e5d11938abd63e',2,'dit',0.5,0.0,4611686018427387904,NULL,NULL,'exact',NULL,2048,1,'optimal',2.8,2.8,0.5,2.8,3.00000000000000044408e-01,5,3.23135999678925145417e-04,NULL,1,'1',NULL,NULL,1.79782746815400576584e+09);
INSERT INTO "jobs" VALUES(4,1,3,'far','e8d36c8b1414cb72f208c76a0aec5d75',0,'done','12cd911e5eee28e93d7d27f9fb7f1db1',3,'dit',1.0,50.0,NULL,NULL,NULL,'exact',NULL,2048,1,'infeasible',NULL,NULL,NULL,NULL,NULL,NULL,0.000594202999764093,'leaf ''x'' cannot reach M = 50 within K = 1: with every edge above it raised, its distance is 5',1,'1',NULL,NULL,1.79782746818200802807e+09);
INSERT INTO "jobs" VALUES(5,2,0,'again','73eb0ef70ecdcce1bf417f98ea155ce2',0,'done','12cd911e5eee28e93d7d27f9fb7f1db1',3,'dit',10.0,5.0,1,NULL,NULL,'exact',NULL,2048,1,'optimal',15.0,15.0,2.0,15.0,5.0,1,4.33932999840180855244e-04,NULL,1,'1',1,NULL,1.79782746824698448184e+09);
INSERT INTO "jobs" VALUES(6,3,0,'star 100','4d6ce2d3f1619be0322ec5afd36265c4',0,'admitted','4b46c4b325683ec62e7c5537218389c1',3,'dit',100.0,10.0,2,NULL,NULL,'paper',60.0,2048,1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(7,3,1,'star 101','2a4a26a6a3a76496e767737b05a4282a',0,'failed','4b46c4b325683ec62e7c5537218389c1',3,'dit',101.0,10.0,2,NULL,NULL,'paper',60.0,2048,1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'its worker was killed, frozen or cut off (tried 5 times)',1.79782746845000076293e+09);
INSERT INTO "jobs" VALUES(8,3,2,'star 102','9e9668d96c688b5b89b95f14c7dcd898',0,'cancelled','4b46c4b325683ec62e7c5537218389c1',3,'dit',102.0,10.0,2,NULL,NULL,'paper',60.0,2048,1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1.79782746847100257875e+09);
INSERT INTO "jobs" VALUES(9,4,0,'chain','25722ca82429c4925d47eb98d5aa6a8c',0,'waiting','c1bc918797fefe19b98b0c4b95e432ca',4,'cit',320.0,0.0,2,NULL,1.0,'milp',NULL,2048,1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE mcdit_revision (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT mcdit_revision_pkc PRIMARY KEY (version_num)
);
INSERT INTO "mcdit_revision" VALUES('0001');
CREATE TABLE outcomes (
	job_id BIGINT NOT NULL,
	"key" TEXT NOT NULL,
	position INTEGER NOT NULL,
	cost_limit DOUBLE,
	lam DOUBLE,
	min_strd DOUBLE,
	time_limit DOUBLE,
	status TEXT NOT NULL,
	raised BLOB,
	srd DOUBLE,
	strd DOUBLE,
	bound DOUBLE,
	price DOUBLE,
	reason TEXT,
	seconds DOUBLE NOT NULL,
	worker TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	solver_version TEXT NOT NULL,
	PRIMARY KEY (job_id, "key"),
	FOREIGN KEY(job_id) REFERENCES jobs (id)
);
INSERT INTO "outcomes" VALUES(1,'(10.0, None, None)',1,10.0,NULL,NULL,NULL,'optimal',X'00000000',15.0,NULL,15.0,NULL,NULL,3.82576999982120469212e-04,'w',1,'1');
INSERT INTO "outcomes" VALUES(2,'(1.0, None, None)',1,1.0,NULL,NULL,NULL,'infeasible',NULL,NULL,NULL,NULL,NULL,NULL,3.03869000163103919476e-04,'w',1,'1');
INSERT INTO "outcomes" VALUES(3,'(0.5, None, None)',1,0.5,NULL,NULL,NULL,'optimal',X'0000000001000000',2.8,NULL,2.8,NULL,NULL,2.77449999884993303567e-04,'w',1,'1');
INSERT INTO "outcomes" VALUES(4,'(1.0, None, None)',1,1.0,NULL,NULL,NULL,'infeasible',NULL,NULL,NULL,NULL,NULL,'leaf ''x'' cannot reach M = 50 within K = 1: with every edge above it raised, its distance is 5',5.74737000079039717093e-04,'w',1,'1');
INSERT INTO "outcomes" VALUES(2,'(7.0, None, None)',2,7.0,NULL,NULL,NULL,'optimal',X'00000000',15.0,NULL,15.0,2.0,NULL,3.941479999411967583e-04,'w',1,'1');
INSERT INTO "outcomes" VALUES(2,'(1.9999998, None, None)',3,1.9999998,NULL,NULL,NULL,'infeasible',NULL,NULL,NULL,NULL,NULL,NULL,3.55475999640475492924e-04,'w',1,'1');
INSERT INTO "outcomes" VALUES(6,'(100.0, 1.0, None)',1,100.0,1.0,NULL,60.0,'optimal',X'02000000',32.0,10.0,10.0,NULL,NULL,1.11434700011159293353e-03,'w',1,'1');
CREATE TABLE raises (
	job_id BIGINT NOT NULL,
	position INTEGER NOT NULL,
	parent TEXT NOT NULL,
	child TEXT NOT NULL,
	w DOUBLE NOT NULL,
	new_w DOUBLE NOT NULL,
	PRIMARY KEY (job_id, position),
	FOREIGN KEY(job_id) REFERENCES jobs (id)
);
INSERT INTO "raises" VALUES(1,0,'s','a',2.0,4.0);
INSERT INTO "raises" VALUES(3,0,'s','Zürich',0.1,3.00000000000000044408e-01);
INSERT INTO "raises" VALUES(3,1,'s','007',2.0,2.5);
INSERT INTO "raises" VALUES(2,0,'s','a',2.0,4.0);
INSERT INTO "raises" VALUES(5,0,'s','a',2.0,4.0);
CREATE TABLE tasks (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
	job_id BIGINT NOT NULL,
	batch_id BIGINT NOT NULL,
	position INTEGER,
	shared BOOLEAN NOT NULL,
	cost_limit DOUBLE,
	lam DOUBLE,
	min_strd DOUBLE,
	time_limit DOUBLE,
	seat BOOLEAN NOT NULL,
	sent_at DOUBLE,
	attempts INTEGER NOT NULL,
	lease BIGINT,
	expires_at DOUBLE,
	worker TEXT,
	pid INTEGER,
	FOREIGN KEY(job_id) REFERENCES jobs (id)
);
INSERT INTO "tasks" VALUES(10,6,3,2,0,100.0,0.0,NULL,5.99988856529998884061e+01,1,1.79782746842799329755e+09,1,6772349769032572131,1.79782749843801140784e+09,'w',1);
CREATE TABLE trees (
	digest TEXT NOT NULL,
	data BLOB NOT NULL,
	PRIMARY KEY (digest)
);
INSERT INTO "trees" VALUES('12cd911e5eee28e93d7d27f9fb7f1db1',X'01780163668080FF5000E5A2530E10810FF6105A02CA1740A3B5A07C983A04CD08D1C8804E472B152BE928282582880A1051A9140B00335512CE');
INSERT INTO "trees" VALUES('c8458a4c9a05a914c1e5d11938abd63e',X'01780163628080FF6860D64C10D8690F9576080583AB50BE8C03449C054A7FB067862A6482D2D14AC54A3A0A4A5131A5060669C94599C91920AE8181B9522C00713120C8');
INSERT INTO "trees" VALUES('4b46c4b325683ec62e7c5537218389c1',X'01780163668080FF38004456C30142AB406901286D01A54DA1344CFE833D03182068468800033A1DAD54ACA4A3A0940822924044B2522C00C773222E');
INSERT INTO "trees" VALUES('c1bc918797fefe19b98b0c4b95e432ca',X'01780163618080FF5000E5323042194C3001302DE000E18A40690E280D135780F235A0B40C945683D21FEC19C0009386D9878B8E562A56D251502A3304934660D2184C9A28C50200DCC515D7');
CREATE TABLE workers (
	name TEXT NOT NULL,
	queue TEXT NOT NULL,
	slots INTEGER NOT NULL,
	version TEXT NOT NULL,
	expires_at DOUBLE NOT NULL,
	PRIMARY KEY (name, queue)
);
CREATE INDEX jobs_in_line ON jobs (batch_id, stage, position);
CREATE INDEX jobs_by_fingerprint ON jobs (fingerprint, stage);
CREATE INDEX jobs_by_tree ON jobs (tree);
CREATE UNIQUE INDEX twins_take_turns ON jobs (fingerprint) WHERE stage = 'admitted' AND NOT forced;
CREATE INDEX tasks_by_job ON tasks (job_id);
CREATE VIEW results AS
    SELECT j.id AS job_id, b.name AS batch, j.name, problem, method,
        CASE
            WHEN stage NOT IN ('waiting', 'admitted') THEN stage
            WHEN stage = 'admitted' AND EXISTS (
                SELECT 1 FROM tasks t WHERE t.job_id = j.id AND t.lease IS NOT NULL
            ) THEN 'running'
            ELSE 'queued'
        END AS state,
        status, edges, cost_limit, min_strd, budget, min_srd, lam, objective, bound, cost, srd,
        strd, budget_used, seconds, error, reason, subproblems, time_limit, memory_limit, fan_out,
        tree, solver_version, reused_from, finished_at
    FROM jobs j JOIN batches b ON b.id = j.batch_id;
CREATE VIEW upgrades AS SELECT job_id, parent, child, w, new_w FROM raises;
CREATE VIEW subproblems AS
    SELECT job_id, cost_limit, lam, worker, attempts, seconds, position, min_strd, status, srd,
        strd, bound
    FROM outcomes;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('tasks',10);
COMMIT;
