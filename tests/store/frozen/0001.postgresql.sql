CREATE TABLE public.batches (
    id bigint NOT NULL,
    name text NOT NULL,
    digest text NOT NULL,
    queue text NOT NULL,
    split text NOT NULL,
    first_job bigint NOT NULL,
    size bigint NOT NULL,
    created_at double precision NOT NULL
);
CREATE TABLE public.deployment (
    identity text NOT NULL,
    last_batch bigint NOT NULL,
    last_job bigint NOT NULL
);
CREATE TABLE public.jobs (
    id bigint NOT NULL,
    batch_id bigint NOT NULL,
    "position" bigint NOT NULL,
    name text NOT NULL,
    fingerprint text NOT NULL,
    forced boolean NOT NULL,
    stage text NOT NULL,
    tree text NOT NULL,
    edges bigint NOT NULL,
    problem text NOT NULL,
    cost_limit double precision,
    min_strd double precision NOT NULL,
    budget bigint,
    min_srd double precision,
    lam double precision,
    method text NOT NULL,
    time_limit double precision,
    memory_limit bigint NOT NULL,
    fan_out integer NOT NULL,
    status text,
    objective double precision,
    bound double precision,
    cost double precision,
    srd double precision,
    strd double precision,
    budget_used bigint,
    seconds double precision,
    reason text,
    subproblems integer,
    solver_version text,
    reused_from bigint,
    error text,
    finished_at double precision,
    CONSTRAINT answered_when_done CHECK (((stage = 'done'::text) = (status IS NOT NULL))),
    CONSTRAINT known_stage CHECK ((stage = ANY (ARRAY['waiting'::text, 'admitted'::text, 'done'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE TABLE public.mcdit_revision (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.outcomes (
    job_id bigint NOT NULL,
    key text NOT NULL,
    "position" integer NOT NULL,
    cost_limit double precision,
    lam double precision,
    min_strd double precision,
    time_limit double precision,
    status text NOT NULL,
    raised bytea,
    srd double precision,
    strd double precision,
    bound double precision,
    price double precision,
    reason text,
    seconds double precision NOT NULL,
    worker text NOT NULL,
    attempts integer NOT NULL,
    solver_version text NOT NULL
);
CREATE TABLE public.raises (
    job_id bigint NOT NULL,
    "position" integer NOT NULL,
    parent text NOT NULL,
    child text NOT NULL,
    w double precision NOT NULL,
    new_w double precision NOT NULL
);
CREATE TABLE public.tasks (
    id bigint NOT NULL,
    job_id bigint NOT NULL,
    batch_id bigint NOT NULL,
    "position" integer,
    shared boolean NOT NULL,
    cost_limit double precision,
    lam double precision,
    min_strd double precision,
    time_limit double precision,
    seat boolean NOT NULL,
    sent_at double precision,
    attempts integer NOT NULL,
    lease bigint,
    expires_at double precision,
    worker text,
    pid integer
);
CREATE VIEW public.results AS
 SELECT j.id AS job_id,
    b.name AS batch,
    j.name,
    j.problem,
    j.method,
        CASE
            WHEN (j.stage <> ALL (ARRAY['waiting'::text, 'admitted'::text])) THEN j.stage
            WHEN ((j.stage = 'admitted'::text) AND (EXISTS ( SELECT 1
               FROM public.tasks t
              WHERE ((t.job_id = j.id) AND (t.lease IS NOT NULL))))) THEN 'running'::text
            ELSE 'queued'::text
        END AS state,
    j.status,
    j.edges,
    j.cost_limit,
    j.min_strd,
    j.budget,
    j.min_srd,
    j.lam,
    j.objective,
    j.bound,
    j.cost,
    j.srd,
    j.strd,
    j.budget_used,
    j.seconds,
    j.error,
    j.reason,
    j.subproblems,
    j.time_limit,
    j.memory_limit,
    j.fan_out,
    j.tree,
    j.solver_version,
    j.reused_from,
    j.finished_at
   FROM (public.jobs j
     JOIN public.batches b ON ((b.id = j.batch_id)));
CREATE VIEW public.subproblems AS
 SELECT outcomes.job_id,
    outcomes.cost_limit,
    outcomes.lam,
    outcomes.worker,
    outcomes.attempts,
    outcomes.seconds,
    outcomes."position",
    outcomes.min_strd,
    outcomes.status,
    outcomes.srd,
    outcomes.strd,
    outcomes.bound
   FROM public.outcomes;
CREATE SEQUENCE public.tasks_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.tasks_id_seq OWNED BY public.tasks.id;
CREATE TABLE public.trees (
    digest text NOT NULL,
    data bytea NOT NULL
);
CREATE VIEW public.upgrades AS
 SELECT raises.job_id,
    raises.parent,
    raises.child,
    raises.w,
    raises.new_w
   FROM public.raises;
CREATE TABLE public.workers (
    name text NOT NULL,
    queue text NOT NULL,
    slots integer NOT NULL,
    version text NOT NULL,
    expires_at double precision NOT NULL
);
ALTER TABLE ONLY public.tasks ALTER COLUMN id SET DEFAULT nextval('public.tasks_id_seq'::regclass);
INSERT INTO public.batches VALUES (1, 'done', '9fdead9a4df20680ca2af86ca4df397d', 'default', 'subproblem', 1, 4, 1797827469.036413);
INSERT INTO public.batches VALUES (2, 'reused', 'e9ad5b12c0e7ce57f25488bbbc5a58ae', 'default', 'subproblem', 5, 1, 1797827469.163733);
INSERT INTO public.batches VALUES (3, 'open', 'c0f6dab3c675488bef8cfd55b12647fd', 'default', 'subproblem', 6, 3, 1797827469.215779);
INSERT INTO public.batches VALUES (4, 'waiting', '9e6ce586802c3cce23364ce716e57b1c', 'default', 'subproblem', 9, 1, 1797827469.280179);
INSERT INTO public.deployment VALUES ('3a7258d186b47472', 4, 9);
INSERT INTO public.jobs VALUES (1, 1, 0, 'fork', '73eb0ef70ecdcce1bf417f98ea155ce2', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'dit', 10, 5, 1, NULL, NULL, 'exact', NULL, 2048, 1, 'optimal', 15, 15, 2, 15, 5, 1, 0.00037142699966352666, NULL, 1, '1', NULL, NULL, 1797827469.092139);
INSERT INTO public.jobs VALUES (3, 1, 2, 'odd', 'c5f3aa295e9329129e61e187209cade6', false, 'done', 'c8458a4c9a05a914c1e5d11938abd63e', 2, 'dit', 0.5, 0, 4611686018427387904, NULL, NULL, 'exact', NULL, 2048, 1, 'optimal', 2.8, 2.8, 0.5, 2.8, 0.30000000000000004, 5, 0.00024361599980693427, NULL, 1, '1', NULL, NULL, 1797827469.114722);
INSERT INTO public.jobs VALUES (4, 1, 3, 'far', 'e8d36c8b1414cb72f208c76a0aec5d75', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'dit', 1, 50, NULL, NULL, NULL, 'exact', NULL, 2048, 1, 'infeasible', NULL, NULL, NULL, NULL, NULL, NULL, 0.000372467999568471, 'leaf ''x'' cannot reach M = 50 within K = 1: with every edge above it raised, its distance is 5', 1, '1', NULL, NULL, 1797827469.12597);
INSERT INTO public.jobs VALUES (2, 1, 1, 'least', '84534530b976060953259209edb95c83', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'mcdit', NULL, 5, 1, 15, NULL, 'exact', NULL, 2048, 1, 'optimal', 2, 1.9999998, 2, 15, 5, 1, 0.0010900510005740216, NULL, 3, '1', NULL, NULL, 1797827469.151402);
INSERT INTO public.jobs VALUES (5, 2, 0, 'again', '73eb0ef70ecdcce1bf417f98ea155ce2', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'dit', 10, 5, 1, NULL, NULL, 'exact', NULL, 2048, 1, 'optimal', 15, 15, 2, 15, 5, 1, 0.00037142699966352666, NULL, 1, '1', 1, NULL, 1797827469.198288);
INSERT INTO public.jobs VALUES (6, 3, 0, 'star 100', '4d6ce2d3f1619be0322ec5afd36265c4', false, 'admitted', '4b46c4b325683ec62e7c5537218389c1', 3, 'dit', 100, 10, 2, NULL, NULL, 'paper', 60, 2048, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (7, 3, 1, 'star 101', '2a4a26a6a3a76496e767737b05a4282a', false, 'failed', '4b46c4b325683ec62e7c5537218389c1', 3, 'dit', 101, 10, 2, NULL, NULL, 'paper', 60, 2048, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'its worker was killed, frozen or cut off (tried 5 times)', 1797827469.251517);
INSERT INTO public.jobs VALUES (8, 3, 2, 'star 102', '9e9668d96c688b5b89b95f14c7dcd898', false, 'cancelled', '4b46c4b325683ec62e7c5537218389c1', 3, 'dit', 102, 10, 2, NULL, NULL, 'paper', 60, 2048, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1797827469.264997);
INSERT INTO public.jobs VALUES (9, 4, 0, 'chain', '25722ca82429c4925d47eb98d5aa6a8c', false, 'waiting', 'c1bc918797fefe19b98b0c4b95e432ca', 4, 'cit', 320, 0, 2, NULL, 1, 'milp', NULL, 2048, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.mcdit_revision VALUES ('0001');
INSERT INTO public.outcomes VALUES (1, '(10.0, None, None)', 1, 10, NULL, NULL, NULL, 'optimal', '\x00000000', 15, NULL, 15, NULL, NULL, 0.00033175199996549054, 'w', 1, '1');
INSERT INTO public.outcomes VALUES (2, '(1.0, None, None)', 1, 1, NULL, NULL, NULL, 'infeasible', NULL, NULL, NULL, NULL, NULL, NULL, 0.0002546370001255127, 'w', 1, '1');
INSERT INTO public.outcomes VALUES (3, '(0.5, None, None)', 1, 0.5, NULL, NULL, NULL, 'optimal', '\x0000000001000000', 2.8, NULL, 2.8, NULL, NULL, 0.00020916199991916073, 'w', 1, '1');
INSERT INTO public.outcomes VALUES (4, '(1.0, None, None)', 1, 1, NULL, NULL, NULL, 'infeasible', NULL, NULL, NULL, NULL, NULL, 'leaf ''x'' cannot reach M = 50 within K = 1: with every edge above it raised, its distance is 5', 0.0003560169998308993, 'w', 1, '1');
INSERT INTO public.outcomes VALUES (2, '(7.0, None, None)', 2, 7, NULL, NULL, NULL, 'optimal', '\x00000000', 15, NULL, 15, 2, NULL, 0.0004006499998467916, 'w', 1, '1');
INSERT INTO public.outcomes VALUES (2, '(1.9999998, None, None)', 3, 1.9999998, NULL, NULL, NULL, 'infeasible', NULL, NULL, NULL, NULL, NULL, NULL, 0.0003222129998903256, 'w', 1, '1');
INSERT INTO public.outcomes VALUES (6, '(100.0, 1.0, None)', 1, 100, 1, NULL, 60, 'optimal', '\x02000000', 32, 10, 10, NULL, NULL, 0.004844903000048362, 'w', 1, '1');
INSERT INTO public.raises VALUES (1, 0, 's', 'a', 2, 4);
INSERT INTO public.raises VALUES (3, 0, 's', 'Zürich', 0.1, 0.30000000000000004);
INSERT INTO public.raises VALUES (3, 1, 's', '007', 2, 2.5);
INSERT INTO public.raises VALUES (2, 0, 's', 'a', 2, 4);
INSERT INTO public.raises VALUES (5, 0, 's', 'a', 2, 4);
INSERT INTO public.tasks VALUES (10, 6, 3, 2, false, 100, 0, NULL, 59.99515509699995, true, 1797827469.244983, 1, 139376337716570850, 1797827499.246447, 'w', 1);
INSERT INTO public.trees VALUES ('12cd911e5eee28e93d7d27f9fb7f1db1', '\x01780163668080ff5000e5a2530e10810ff6105a02ca1740a3b5a07c983a04cd08d1c8804e472b152be928282582880a1051a9140b00335512ce');
INSERT INTO public.trees VALUES ('c8458a4c9a05a914c1e5d11938abd63e', '\x01780163628080ff6860d64c10d8690f9576080583ab50be8c03449c054a7fb067862a6482d2d14ac54a3a0a4a5131a5060669c94599c91920ae8181b9522c00713120c8');
INSERT INTO public.trees VALUES ('4b46c4b325683ec62e7c5537218389c1', '\x01780163668080ff38004456c30142ab406901286d01a54da1344cfe833d03182068468800033a1dad54aca4a3a0940822924044b2522c00c773222e');
INSERT INTO public.trees VALUES ('c1bc918797fefe19b98b0c4b95e432ca', '\x01780163618080ff5000e5323042194c3001302de000e18a40690e280d135780f235a0b40c945683d21fec19c0009386d9878b8e562a56d251502a3304934660d2184c9a28c50200dcc515d7');
SELECT pg_catalog.setval('public.tasks_id_seq', 10, true);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_name_key UNIQUE (name);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.deployment
    ADD CONSTRAINT deployment_pkey PRIMARY KEY (identity);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.mcdit_revision
    ADD CONSTRAINT mcdit_revision_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.outcomes
    ADD CONSTRAINT outcomes_pkey PRIMARY KEY (job_id, key);
ALTER TABLE ONLY public.raises
    ADD CONSTRAINT raises_pkey PRIMARY KEY (job_id, "position");
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.trees
    ADD CONSTRAINT trees_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (name, queue);
CREATE INDEX jobs_by_fingerprint ON public.jobs USING btree (fingerprint, stage);
CREATE INDEX jobs_by_tree ON public.jobs USING btree (tree);
CREATE INDEX jobs_in_line ON public.jobs USING btree (batch_id, stage, "position");
CREATE INDEX tasks_by_job ON public.tasks USING btree (job_id);
CREATE UNIQUE INDEX twins_take_turns ON public.jobs USING btree (fingerprint) WHERE ((stage = 'admitted'::text) AND (NOT forced));
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_tree_fkey FOREIGN KEY (tree) REFERENCES public.trees(digest);
ALTER TABLE ONLY public.outcomes
    ADD CONSTRAINT outcomes_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.raises
    ADD CONSTRAINT raises_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
