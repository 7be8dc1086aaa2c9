CREATE TABLE public.batches (
    id bigint NOT NULL,
    name text NOT NULL,
    digest text NOT NULL,
    queue text NOT NULL,
    split text NOT NULL,
    first_job bigint NOT NULL,
    size bigint NOT NULL,
    created_at double precision NOT NULL,
    absent bigint DEFAULT 0 NOT NULL,
    shards integer,
    shards_held text,
    origin text,
    release text
);
CREATE TABLE public.damages (
    job_id bigint NOT NULL,
    "position" integer NOT NULL,
    asset text NOT NULL,
    srd double precision NOT NULL,
    increase double precision NOT NULL,
    cut_off double precision NOT NULL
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
    gap double precision DEFAULT 0 NOT NULL,
    more_parameters text,
    metadata text,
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
    details text,
    history text,
    best_objective double precision,
    best_bound double precision,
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
    "position" integer NOT NULL,
    subproblem text NOT NULL,
    outcome text NOT NULL,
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
    new_w double precision,
    edge bigint,
    asset text,
    id text,
    edge_name text,
    line text
);
CREATE VIEW public.ranking AS
 SELECT damages.job_id,
    (damages."position" + 1) AS "position",
    damages.asset,
    damages.srd,
    damages.increase,
    damages.cut_off
   FROM public.damages;
CREATE TABLE public.tasks (
    id bigint NOT NULL,
    job_id bigint NOT NULL,
    batch_id bigint NOT NULL,
    "position" integer,
    subproblem text,
    shared boolean NOT NULL,
    in_window boolean NOT NULL,
    background boolean DEFAULT false NOT NULL,
    stopping boolean DEFAULT false NOT NULL,
    sent_at double precision,
    attempts integer NOT NULL,
    lease bigint,
    expires_at double precision,
    worker text,
    process integer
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
        CASE
            WHEN ((j.stage = 'cancelled'::text) AND (j.srd IS NOT NULL)) THEN 'feasible'::text
            ELSE j.status
        END AS status,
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
    j.finished_at,
    j.gap,
    COALESCE((((j.more_parameters)::json #>> '{close}'::text[]))::boolean, false) AS close,
    COALESCE((((j.details)::json #>> '{penalty}'::text[]))::double precision, (((j.more_parameters)::json #>> '{penalty}'::text[]))::double precision) AS penalty,
    COALESCE(((j.more_parameters)::json #>> '{norm}'::text[]), 'linf'::text) AS norm,
    ((j.more_parameters)::json #>> '{minimize}'::text[]) AS minimize,
    (((j.more_parameters)::json #>> '{fortify}'::text[]))::bigint AS fortify,
    (((j.details)::json #>> '{srd_before}'::text[]))::double precision AS srd_before,
    (((j.details)::json #>> '{cut_off}'::text[]))::double precision AS cut_off,
    (((j.details)::json #>> '{left_out}'::text[]))::double precision AS left_out,
    ((j.details)::json #>> '{fortified}'::text[]) AS fortified,
    (((j.details)::json #>> '{unfortified_srd}'::text[]))::double precision AS unfortified_srd,
    COALESCE(j.objective, j.best_objective) AS best_objective,
    COALESCE(j.bound, j.best_bound) AS best_bound,
        CASE
            WHEN (j.status = 'optimal'::text) THEN (0.0)::double precision
            WHEN (COALESCE(j.objective, j.best_objective) = COALESCE(j.bound, j.best_bound)) THEN (0.0)::double precision
            ELSE (abs((COALESCE(j.bound, j.best_bound) - COALESCE(j.objective, j.best_objective))) / NULLIF(COALESCE(j.objective, j.best_objective), (0)::double precision))
        END AS open_gap,
    (((j.details)::json #>> '{provenance,branches}'::text[]))::bigint AS branches,
    (((j.details)::json #>> '{provenance,first_bound}'::text[]))::double precision AS first_bound,
    (((j.details)::json #>> '{provenance,cpu_seconds}'::text[]))::double precision AS cpu_seconds,
    ((j.details)::json #>> '{provenance,release}'::text[]) AS release,
    ((j.details)::json #>> '{provenance,processor}'::text[]) AS processor,
    ((j.details)::json #>> '{provenance,highs_version}'::text[]) AS highs_version,
    j.metadata,
    j.history,
    j.more_parameters,
    j.details
   FROM (public.jobs j
     JOIN public.batches b ON ((b.id = j.batch_id)));
CREATE TABLE public.searches (
    job_id bigint NOT NULL,
    "position" integer NOT NULL,
    subproblem text NOT NULL,
    split text NOT NULL,
    seconds double precision NOT NULL,
    counted_at double precision NOT NULL,
    solver_version text NOT NULL
);
CREATE VIEW public.subproblems AS
 SELECT outcomes.job_id,
    (((outcomes.subproblem)::json #>> '{cost_limit}'::text[]))::double precision AS cost_limit,
    (((outcomes.subproblem)::json #>> '{lam}'::text[]))::double precision AS lam,
    outcomes.worker,
    outcomes.attempts,
    (((outcomes.outcome)::json #>> '{seconds}'::text[]))::double precision AS seconds,
    outcomes."position",
    (((outcomes.subproblem)::json #>> '{min_strd}'::text[]))::double precision AS min_strd,
    ((outcomes.outcome)::json #>> '{status}'::text[]) AS status,
    (((outcomes.outcome)::json #>> '{srd}'::text[]))::double precision AS srd,
    (((outcomes.outcome)::json #>> '{strd}'::text[]))::double precision AS strd,
    (((outcomes.outcome)::json #>> '{bound}'::text[]))::double precision AS bound
   FROM public.outcomes;
CREATE TABLE public.target_distances (
    job_id bigint NOT NULL,
    "position" integer NOT NULL,
    node text NOT NULL,
    weight double precision NOT NULL,
    min_distance double precision NOT NULL,
    before double precision NOT NULL,
    after double precision NOT NULL,
    origin text
);
CREATE VIEW public.targets AS
 SELECT target_distances.job_id,
    target_distances.node,
    target_distances.weight,
    target_distances.min_distance,
    target_distances.before,
    target_distances.after,
    (target_distances."position" + 1) AS "position",
    target_distances.origin
   FROM public.target_distances;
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
    raises.new_w,
    raises.edge,
    (raises."position" + 1) AS "position",
    COALESCE(raises.asset, (raises.edge)::text, raises.child) AS asset,
    raises.id,
    raises.edge_name,
    raises.line
   FROM public.raises;
CREATE TABLE public.workers (
    name text NOT NULL,
    queue text NOT NULL,
    slots integer NOT NULL,
    version text NOT NULL,
    expires_at double precision NOT NULL,
    trouble text
);
ALTER TABLE ONLY public.tasks ALTER COLUMN id SET DEFAULT nextval('public.tasks_id_seq'::regclass);
INSERT INTO public.batches VALUES (1, 'done', '27d552202de6462cffe56c5b2d1f8c56', 'run:1', 'subproblem', 1, 4, 1798142072.128362, 0, NULL, NULL, NULL, '0.3.0');
INSERT INTO public.batches VALUES (2, 'mesh', '85c65db2f7236da3aa40e0e61442ac19', 'run:2', 'subproblem', 5, 1, 1798142072.989572, 0, NULL, NULL, NULL, '0.3.0');
INSERT INTO public.batches VALUES (3, 'studies', 'f18f85c8faa8a7670342da8db9be0d4a', 'run:3', 'subproblem', 6, 4, 1798142073.622618, 0, NULL, NULL, NULL, '0.3.0');
INSERT INTO public.batches VALUES (4, 'split', '8c14969c29e618a98ee896b98c110ef8', 'default', 'subproblem', 10, 2, 1798142074.734796, 0, NULL, NULL, NULL, '0.3.0');
INSERT INTO public.batches VALUES (5, 'reused', 'e9ad5b12c0e7ce57f25488bbbc5a58ae', 'run:5', 'subproblem', 12, 1, 1798142075.310944, 0, NULL, NULL, NULL, '0.3.0');
INSERT INTO public.batches VALUES (6, 'open', 'e01a987e6ba114576bd0520ccbfa008c', 'default', 'subproblem', 13, 3, 1798142075.448317, 0, NULL, NULL, NULL, '0.3.0');
INSERT INTO public.batches VALUES (7, 'shard', 'e0c51eb70b5848b3bc5db0f2cd6547c7', 'run:7', 'subproblem', 16, 1, 1798142075.603788, 2, 3, '2', NULL, '0.3.0');
INSERT INTO public.damages VALUES (7, 0, '3', 5, 3, 1);
INSERT INTO public.damages VALUES (7, 1, 'x', 2, 0, 0);
INSERT INTO public.damages VALUES (7, 2, 'z', 2, 0, 0);
INSERT INTO public.damages VALUES (7, 3, '6', 2, 0, 0);
INSERT INTO public.deployment VALUES ('c1dee7823fd94924', 7, 18);
INSERT INTO public.jobs VALUES (1, 1, 0, 'fork', '73eb0ef70ecdcce1bf417f98ea155ce2', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'dit', 10, 5, 1, NULL, NULL, 'exact', NULL, 2048, 1, 0, NULL, NULL, 'optimal', 15, 15, 2, 15, 5, 1, 0.0627160960002584, NULL, 1, '3', '{"srd_before":11.0,"cut_off":0.0,"left_out":0.0,"total_weight":2.0,"provenance":{"branches":0,"first_bound":18.000000000001002,"cpu_seconds":0.02075799400031802,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142072.713558);
INSERT INTO public.jobs VALUES (3, 1, 2, 'targets', 'f0b43de0c444245254bd5a005cf8f967', false, 'done', '2d7050f724b2c998dcccb5545e3c3dd2', 3, 'dit', 10, 5, 1, NULL, NULL, 'exact', NULL, 2048, 1, 0, NULL, NULL, 'infeasible', NULL, NULL, NULL, NULL, NULL, NULL, 0.0029224219997558976, 'target ''a'' cannot reach M = 5 within K = 10: with every edge above it raised, its distance is 4, by the path s -> a', 1, '3', '{"srd_before":5.5,"left_out":0.0,"total_weight":2.5,"provenance":{"branches":0,"first_bound":null,"cpu_seconds":0.0010793649998031146,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142072.785878);
INSERT INTO public.jobs VALUES (4, 1, 3, 'far', 'c7a1b1cc60fd6fdff52c4348b45c7235', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'dit', 1, 50, NULL, NULL, NULL, 'exact', 60, 2048, 1, 0, NULL, NULL, 'infeasible', NULL, NULL, NULL, NULL, NULL, NULL, 0.007324809999772697, 'leaf ''x'' cannot reach M = 50 within K = 1: with every edge above it raised, its distance is 5', 1, '3', '{"srd_before":11.0,"left_out":0.0,"total_weight":2.0,"provenance":{"branches":0,"first_bound":null,"cpu_seconds":0.0015828499997671136,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142072.808663);
INSERT INTO public.jobs VALUES (2, 1, 1, 'least', '84534530b976060953259209edb95c83', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'mcdit', NULL, 5, 1, 15, NULL, 'exact', NULL, 2048, 1, 0, NULL, NULL, 'optimal', 2, 1.9999998, 2, 15, 5, 1, 0.012162395999894215, NULL, 3, '3', '{"srd_before":11.0,"cut_off":0.0,"left_out":0.0,"total_weight":2.0,"provenance":{"branches":0,"first_bound":0.99999995,"cpu_seconds":0.004660151999916276,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142072.868224);
INSERT INTO public.jobs VALUES (5, 2, 0, 'mesh', 'ca97e3706b11819dbc9092db2acadb29', false, 'done', 'd4ed8b0b98d2fb7396c605df0fadb13a', 4, 'dit', 10, 0, 2, NULL, NULL, 'exact', NULL, 2048, 1, 0, NULL, NULL, 'optimal', 30.3, 30.3, 2.5, 30.3, 3, 2, 0.06290510100006941, NULL, 1, '3', '{"srd_before":25.3,"cut_off":0.0,"left_out":0.0,"total_weight":5.1,"provenance":{"branches":2,"first_bound":34.7625,"cpu_seconds":0.035308952000042484,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142073.452318);
INSERT INTO public.jobs VALUES (6, 3, 0, 'study', '68b1f7200cec64ffc8ce68b84232043c', false, 'done', '28fcdf35d61d3be2b041909eb5bcee36', 6, 'dit', 15974, 0, 4, NULL, NULL, 'exact', NULL, 2048, 1, 0, '{"close": true}', '{"seed": 3}', 'optimal', 8, 8, NULL, 8, 4, 2, 0.21631797099962569, NULL, 1, '3', '{"srd_before":2.0,"cut_off":2.0,"left_out":0.0,"total_weight":2.0,"penalty":3.0,"unit":"km","provenance":{"branches":1,"first_bound":8.0,"cpu_seconds":0.09901159499986474,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142074.183179);
INSERT INTO public.jobs VALUES (7, 3, 1, 'study', '983899a83ac421891859146bfdc57368', false, 'done', '28fcdf35d61d3be2b041909eb5bcee36', 6, 'rank', 15974, 0, 4, NULL, NULL, 'exact', NULL, 2048, 1, 0, '{"close": true, "rank": true}', '{"seed": 3}', 'optimal', 5, 5, NULL, 5, 1, 1, 0.0027218560003348102, NULL, 1, '3', '{"srd_before":2.0,"cut_off":1.0,"left_out":0.0,"total_weight":2.0,"penalty":3.0,"unit":"km","provenance":{"branches":0,"first_bound":null,"cpu_seconds":0.0027114050001275924,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142074.289748);
INSERT INTO public.jobs VALUES (9, 3, 3, 'study', 'dbd62ee6f6bcba969465569c13dba23e', false, 'done', '28fcdf35d61d3be2b041909eb5bcee36', 6, 'budget', 15974, 0, 4, NULL, NULL, 'exact', NULL, 2048, 1, 0, '{"close": true, "minimize": "budget"}', '{"seed": 3}', 'optimal', 0, 0, NULL, 2, 1, 0, 0.026277064000169048, NULL, 2, '3', '{"srd_before":2.0,"cut_off":0.0,"left_out":0.0,"total_weight":2.0,"penalty":3.0,"unit":"km","provenance":{"branches":2,"first_bound":0.0,"cpu_seconds":0.005539788999893505,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142074.476812);
INSERT INTO public.jobs VALUES (8, 3, 2, 'study', 'ab0e1cfdf3dd37c6a59e0d704d6e1571', false, 'done', '28fcdf35d61d3be2b041909eb5bcee36', 6, 'fortify', 15974, 0, 4, NULL, NULL, 'exact', NULL, 2048, 1, 0, '{"close": true, "fortify": 1}', '{"seed": 3}', 'optimal', 2, 2, NULL, 2, 1, 0, 0.018778476000534283, NULL, 3, '3', '{"srd_before":2.0,"cut_off":0.0,"left_out":0.0,"total_weight":2.0,"penalty":3.0,"unit":"km","fortified":["3"],"unfortified_srd":8.0,"worst_case_bound":2.0,"provenance":{"branches":3,"first_bound":2.0,"cpu_seconds":0.006836083000333504,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, NULL, NULL, 1798142074.521606);
INSERT INTO public.jobs VALUES (10, 4, 0, 'split', '532a308e31573cb75412e2f7443b4504', false, 'admitted', 'b9e1c317f20505472a0485380e2d4065', 200, 'dit', 100, 0, 20, NULL, NULL, 'exact', NULL, 2048, 1, 0, NULL, '{"shape": "grid", "seed": 6, "max_r": 3, "weights": "random", "edges": 200}', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0.02648348899992925, NULL, NULL, NULL, NULL, '[{"seconds":0.02648348899992925,"objective":11635.0,"bound":12339.285714285714}]', 11635, 12339.285714285714, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (11, 4, 1, 'split', 'a0ef5676d88a3e00e456f013ea0d7c5e', false, 'cancelled', 'b9e1c317f20505472a0485380e2d4065', 200, 'dit', 100, 0, 21, NULL, NULL, 'exact', NULL, 2048, 1, 0, NULL, '{"shape": "grid", "seed": 6, "max_r": 3, "weights": "random", "edges": 200}', NULL, 11651.666666666666, 12434.579365079364, 100, 11651.666666666666, 69.28571428571428, 21, 0.03295785399996021, 'the job was cancelled', 1, '3', '{"srd_before":8686.0,"cut_off":0.0,"left_out":0.0,"total_weight":99.0,"provenance":{"branches":6,"first_bound":12434.58241468405,"cpu_seconds":0.01487912900001298,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', '[{"seconds":0.023175803999947675,"objective":11651.666666666668,"bound":12434.579365079364}]', 11651.666666666668, 12434.579365079364, NULL, NULL, 1798142075.186075);
INSERT INTO public.jobs VALUES (13, 6, 0, 'star 7', 'd8ed2c338cfa362c413b08658e8d307d', false, 'admitted', 'ecd72a198c1dce39375a5cd620ef4114', 3, 'dit', 7, 10, 2, NULL, NULL, 'paper', NULL, 2048, 1, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (12, 5, 0, 'again', '73eb0ef70ecdcce1bf417f98ea155ce2', false, 'done', '12cd911e5eee28e93d7d27f9fb7f1db1', 3, 'dit', 10, 5, 1, NULL, NULL, 'exact', NULL, 2048, 1, 0, NULL, NULL, 'optimal', 15, 15, 2, 15, 5, 1, 0.0627160960002584, NULL, 1, '3', '{"srd_before":11.0,"cut_off":0.0,"left_out":0.0,"total_weight":2.0,"provenance":{"branches":0,"first_bound":18.000000000001002,"cpu_seconds":0.02075799400031802,"release":"0.3.0","processor":"AMD EPYC","highs_version":null}}', NULL, NULL, NULL, 1, NULL, 1798142075.388208);
INSERT INTO public.jobs VALUES (14, 6, 1, 'star 8', '5b833ee5f48920f9b609eda27db7e4ec', false, 'failed', 'ecd72a198c1dce39375a5cd620ef4114', 3, 'dit', 8, 10, 2, NULL, NULL, 'paper', NULL, 2048, 1, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'its worker was killed', 1798142075.489707);
INSERT INTO public.jobs VALUES (15, 6, 2, 'star 9', '39a7ddcb230be384f4fffcb612ecc140', false, 'cancelled', 'ecd72a198c1dce39375a5cd620ef4114', 3, 'dit', 9, 10, 2, NULL, NULL, 'paper', NULL, 2048, 1, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798142075.511757);
INSERT INTO public.jobs VALUES (17, 7, 1, 'star 8', '48904c5d1d76e6728a4d980c0a9d42e7', false, 'waiting', 'ecd72a198c1dce39375a5cd620ef4114', 3, 'dit', 8, 10, 2, NULL, NULL, 'exact', NULL, 2048, 1, 0.01, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.mcdit_revision VALUES ('0003');
INSERT INTO public.outcomes VALUES (1, 1, '{"cost_limit":10.0,"details":{}}', '{"bound":15.0,"branches":[],"cpu_seconds":0.011163627000000002,"details":{},"explored":0,"first_bound":18.000000000001002,"gap":0.0,"minimizes":false,"paused":false,"raised":[0],"seconds":0.05312172899994039,"srd":15.0,"status":"optimal","strd":5.0}', 'vm-27142-38dd', 1, '3');
INSERT INTO public.outcomes VALUES (2, 1, '{"cost_limit":1.0,"details":{}}', '{"branches":[],"cpu_seconds":0.0008589009999999953,"details":{},"explored":0,"first_bound":15.0,"gap":0.0,"goal":15.0,"minimizes":false,"paused":false,"seconds":0.0008601930003351299,"status":"infeasible"}', 'vm-27142-38dd', 1, '3');
INSERT INTO public.outcomes VALUES (3, 1, '{"cost_limit":10.0,"details":{}}', '{"branches":[],"cpu_seconds":0.0006902349999999974,"details":{},"explored":0,"gap":0.0,"minimizes":false,"paused":false,"reason":"target ''a'' cannot reach M = 5 within K = 10: with every edge above it raised, its distance is 4, by the path s -> a","seconds":0.0025332919999527803,"status":"infeasible"}', 'vm-27142-38dd', 1, '3');
INSERT INTO public.outcomes VALUES (4, 1, '{"cost_limit":1.0,"details":{},"time_limit":59.999937042000056}', '{"branches":[],"cpu_seconds":0.0014959670000000008,"details":{},"explored":0,"gap":0.0,"minimizes":false,"paused":false,"reason":"leaf ''x'' cannot reach M = 50 within K = 1: with every edge above it raised, its distance is 5","seconds":0.007237927000005584,"status":"infeasible"}', 'vm-27142-38dd', 1, '3');
INSERT INTO public.outcomes VALUES (2, 2, '{"cost_limit":7.0,"details":{}}', '{"bound":15.0,"branches":[],"cpu_seconds":0.0010623220000000044,"details":{},"explored":0,"first_bound":18.000000000001002,"gap":0.0,"goal":15.0,"least_cost":2.0,"minimizes":false,"paused":false,"raised":[0],"seconds":0.008560998999655567,"srd":15.0,"status":"optimal","strd":5.0}', 'vm-27142-38dd', 1, '3');
INSERT INTO public.outcomes VALUES (2, 3, '{"cost_limit":1.9999998,"details":{}}', '{"branches":[],"cpu_seconds":0.0007783999999999985,"details":{},"explored":0,"first_bound":18.9999992,"gap":0.0,"goal":15.0,"minimizes":false,"paused":false,"seconds":0.0007806749999872409,"status":"infeasible"}', 'vm-27142-38dd', 1, '3');
INSERT INTO public.outcomes VALUES (5, 1, '{"cost_limit":10.0,"details":{}}', '{"bound":30.3,"branches":[],"cpu_seconds":0.006987073999999996,"details":{},"explored":2,"first_bound":34.7625,"gap":0.0,"minimizes":false,"paused":false,"raised":[2,3],"seconds":0.03458322300002692,"srd":30.3,"status":"optimal","strd":3.0}', 'vm-27142-e2c9', 1, '3');
INSERT INTO public.outcomes VALUES (6, 1, '{"cost_limit":15974.0,"details":{}}', '{"bound":8.0,"branches":[],"cpu_seconds":0.018914794999999998,"details":{},"explored":1,"first_bound":8.0,"gap":0.0,"minimizes":false,"paused":false,"raised":[0,2],"seconds":0.13622117099976094,"srd":8.0,"status":"optimal","strd":4.0}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (7, 1, '{"cost_limit":15974.0,"details":{"share":[0,1]}}', '{"branches":[],"cpu_seconds":0.0012852200000000036,"details":{"cut_off":[0.0,0.0,1.0,0.0],"increase":[0.0,0.0,3.0,0.0]},"explored":0,"gap":0.0,"minimizes":false,"paused":false,"seconds":0.0012956710002072214,"status":"optimal"}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (8, 1, '{"cost_limit":15974.0,"details":{"fortified":[],"known":[],"round":0}}', '{"bound":8.0,"branches":[],"cpu_seconds":0.002567055999999998,"details":{},"explored":1,"first_bound":8.0,"gap":0.0,"minimizes":false,"paused":false,"raised":[0,2],"seconds":0.007384090999948967,"srd":8.0,"status":"optimal","strd":4.0}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (9, 1, '{"cost_limit":15974.0,"details":{"budget":4}}', '{"bound":8.0,"branches":[],"cpu_seconds":0.0029015299999999994,"details":{},"explored":1,"first_bound":8.0,"gap":0.0,"goal":0.0,"minimizes":false,"paused":false,"raised":[0,2],"seconds":0.015842960000099993,"srd":8.0,"status":"optimal","strd":4.0}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (8, 2, '{"cost_limit":15974.0,"details":{"beat":2.000000000000007,"fortified":[0],"known":[],"round":1}}', '{"bound":5.0,"branches":[],"cpu_seconds":0.0018634049999999985,"details":{},"explored":1,"first_bound":5.0,"gap":0.0,"goal":2.000000000000007,"minimizes":false,"paused":false,"raised":[2],"seconds":0.005074327999864181,"srd":5.0,"status":"optimal","strd":1.0}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (9, 2, '{"cost_limit":15974.0,"details":{"budget":1}}', '{"bound":5.0,"branches":[],"cpu_seconds":0.002200546999999997,"details":{},"explored":1,"first_bound":5.0,"gap":0.0,"goal":0.0,"minimizes":false,"paused":false,"raised":[],"seconds":0.009996392000175547,"srd":2.0,"status":"feasible","strd":1.0}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (8, 3, '{"cost_limit":15974.0,"details":{"beat":2.000000000000007,"fortified":[2],"known":[],"round":2}}', '{"bound":2.0,"branches":[],"cpu_seconds":0.0019140289999999838,"details":{},"explored":1,"first_bound":2.0,"gap":0.0,"goal":2.000000000000007,"minimizes":false,"paused":false,"raised":[],"seconds":0.005828464000387612,"srd":2.0,"status":"optimal","strd":1.0}', 'vm-27142-d336', 1, '3');
INSERT INTO public.outcomes VALUES (13, 1, '{"cost_limit":7.0,"details":{},"lam":1.0}', '{"bound":10.0,"branches":[],"cpu_seconds":0.0005726639999998895,"details":{},"explored":0,"gap":0.0,"minimizes":false,"paused":false,"raised":[2],"seconds":0.0005719630003113707,"srd":33.0,"status":"optimal","strd":10.0}', 'w', 1, '3');
INSERT INTO public.raises VALUES (1, 0, 's', 'a', 2, 4, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.raises VALUES (2, 0, 's', 'a', 2, 4, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.raises VALUES (5, 0, 's', '=t ✓', 5, 7, 4, '4', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (5, 1, 's', '=t ✓', 5.5, 8, 5, '5', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (6, 0, '0', '1', 1, NULL, 1, 'x', 'Mill Bridge', '''Street'' 0 ✓', 'LINESTRING (0.0 0.0, 0.1 2.5, 0.3333333333333333 1.0)');
INSERT INTO public.raises VALUES (6, 1, '1', '0', 1, NULL, 3, '3', NULL, '''Street'' 2 ✓', NULL);
INSERT INTO public.raises VALUES (6, 2, '0', '0', 0, NULL, 4, 'x', NULL, '''Street'' 3 ✓', NULL);
INSERT INTO public.raises VALUES (6, 3, '1', '1', 0, NULL, 5, 'x', NULL, '''Street'' 4 ✓', NULL);
INSERT INTO public.raises VALUES (7, 0, '1', '0', 1, NULL, 3, '3', NULL, '''Street'' 2 ✓', NULL);
INSERT INTO public.raises VALUES (11, 0, 'v19', 'v31', 27, 70, 47, '47', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 1, 'v34', 'v35', 11, 36, 54, '54', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 2, 'v28', 'v40', 25, 41.66666666666667, 64, '64', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 3, 'v30', 'v42', 8, 31, 68, '68', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 4, 'v50', 'v51', 43, 86, 84, '84', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 5, 'v52', 'v53', 2, 14.5, 88, '88', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 6, 'v53', 's', 3, 14.11111111111111, 90, '90', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 7, 'v42', 's', 26, 65, 91, '91', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 8, 's', 'v55', 22, 27, 92, '92', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 9, 'v43', 'v55', 13, 29.666666666666668, 93, '93', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 10, 'v44', 'v56', 5, 14, 95, '95', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 11, 'v64', 'v65', 7, 19.5, 111, '111', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 12, 'v55', 'v67', 28, 42.285714285714285, 116, '116', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (11, 13, 'v80', 'v92', 8, 33, 164, '164', NULL, NULL, NULL);
INSERT INTO public.raises VALUES (12, 0, 's', 'a', 2, 4, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.searches VALUES (10, 1, '{"cost_limit":100.0,"details":{}}', '{"subproblem": "{\"cost_limit\":100.0,\"details\":{}}", "pool": [[[], [46], 12339.285714285714], [[46], [83], 12237.341269841269], [[46, 83], [111], 12113.02380952381], [[46, 83, 111], [90], 11890.166666666666], [[46, 83, 111, 90], [53], 11788.571428571428], [[46, 83, 111, 90, 53], [], 11788.571428571428]], "dealt": [], "best": "{\"bound\":12339.285714285714,\"branches\":[],\"cpu_seconds\":0.0052159530000004395,\"details\":{},\"explored\":5,\"first_bound\":12339.292235140954,\"gap\":0.0,\"minimizes\":false,\"paused\":true,\"raised\":[46,47,53,63,67,83,87,89,91,92,94,110,115],\"reason\":\"the time limit was reached\",\"seconds\":0.026015400999767735,\"srd\":11635.0,\"status\":\"feasible\",\"strd\":69.28571428571428}", "closed_bound": null, "reason": null, "stretch": 1.0, "ended": false}', 0.02648348899992925, 1798142074.915872, '3');
INSERT INTO public.searches VALUES (11, 1, '{"cost_limit":100.0,"details":{}}', '{"subproblem": "{\"cost_limit\":100.0,\"details\":{}}", "pool": [[[], [46], 12434.579365079364], [[46], [111], 12348.777777777777], [[46, 111], [90], 12141.341269841269], [[46, 111, 90], [66], 12073.42857142857], [[46, 111, 90, 66], [86], 11830.285714285714], [[46, 111, 90, 66, 86], [112], 11742.42857142857], [[46, 111, 90, 66, 86, 112], [], 11742.42857142857]], "dealt": [], "best": "{\"bound\":12434.579365079364,\"branches\":[],\"cpu_seconds\":0.0050970790000004484,\"details\":{},\"explored\":6,\"first_bound\":12434.58241468405,\"gap\":0.0,\"minimizes\":false,\"paused\":true,\"raised\":[46,53,63,67,83,87,89,90,91,92,94,110,115,163],\"reason\":\"the time limit was reached\",\"seconds\":0.02275513599988699,\"srd\":11651.666666666668,\"status\":\"feasible\",\"strd\":69.28571428571428}", "closed_bound": null, "reason": null, "stretch": 1.0, "ended": false}', 0.023175803999947675, 1798142075.075741, '3');
INSERT INTO public.target_distances VALUES (5, 0, '=t ✓', 5, 1, 5, 6, NULL);
INSERT INTO public.target_distances VALUES (5, 1, 'a', 0.1, 0, 3, 3, NULL);
INSERT INTO public.target_distances VALUES (6, 0, '1', 1, 0, 1, 4, '0');
INSERT INTO public.target_distances VALUES (6, 1, '0', 1, 0, 1, 4, '1');
INSERT INTO public.target_distances VALUES (7, 0, '1', 1, 0, 1, 1, '0');
INSERT INTO public.target_distances VALUES (7, 1, '0', 1, 0, 1, 4, '1');
INSERT INTO public.target_distances VALUES (9, 0, '1', 1, 0, 1, 1, '0');
INSERT INTO public.target_distances VALUES (9, 1, '0', 1, 0, 1, 1, '1');
INSERT INTO public.target_distances VALUES (8, 0, '1', 1, 0, 1, 1, '0');
INSERT INTO public.target_distances VALUES (8, 1, '0', 1, 0, 1, 1, '1');
INSERT INTO public.target_distances VALUES (11, 0, 'v5', 1, 0, 82, 122.27777777777779, NULL);
INSERT INTO public.target_distances VALUES (11, 1, 'v7', 8, 0, 88, 131.27777777777777, NULL);
INSERT INTO public.target_distances VALUES (11, 2, 'v10', 1, 0, 91, 119.66666666666667, NULL);
INSERT INTO public.target_distances VALUES (11, 3, 'v16', 3, 0, 43, 83.27777777777779, NULL);
INSERT INTO public.target_distances VALUES (11, 4, 'v17', 6, 0, 48, 88.27777777777779, NULL);
INSERT INTO public.target_distances VALUES (11, 5, 'v20', 6, 0, 71, 99.66666666666667, NULL);
INSERT INTO public.target_distances VALUES (11, 6, 'v23', 3, 0, 110, 149.66666666666666, NULL);
INSERT INTO public.target_distances VALUES (11, 7, 'v34', 8, 0, 95, 111, NULL);
INSERT INTO public.target_distances VALUES (11, 8, 'v36', 9, 0, 128, 162, NULL);
INSERT INTO public.target_distances VALUES (11, 9, 'v50', 8, 0, 62, 113.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 10, 'v62', 6, 0, 73, 102.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 11, 'v63', 4, 0, 58, 81.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 12, 'v67', 7, 0, 50, 69.28571428571428, NULL);
INSERT INTO public.target_distances VALUES (11, 13, 'v73', 6, 0, 106, 129.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 14, 'v76', 5, 0, 64, 87.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 15, 'v87', 3, 0, 118, 141.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 16, 'v88', 1, 0, 98, 121.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 17, 'v100', 3, 0, 144, 167.61111111111111, NULL);
INSERT INTO public.target_distances VALUES (11, 18, 'v102', 7, 0, 112, 122, NULL);
INSERT INTO public.target_distances VALUES (11, 19, 'v107', 4, 0, 146, 183, NULL);
INSERT INTO public.tasks VALUES (17, 10, 4, 1, '{"cost_limit":100.0,"details":{}}', true, false, true, false, 1798142075.012506, 0, NULL, NULL, NULL, NULL);
INSERT INTO public.tasks VALUES (19, 13, 6, NULL, NULL, false, true, false, false, 1798142075.485379, 1, 7173889894716282334, 1798142105.549211, 'w', 27142);
INSERT INTO public.trees VALUES ('12cd911e5eee28e93d7d27f9fb7f1db1', '\x01785e63666000c3ff50c0801d3840c43ed88348060609285f008dd682f261ea10342398666040a7a3958a957414941241440588a8548a0500335512ce');
INSERT INTO public.trees VALUES ('2d7050f724b2c998dcccb5545e3c3dd2', '\x02785e6d8eb10ac2301086e3eae4e8186e944eba9422d4f70841824d34a889a4111529beaa8fd0d14db9342da5f51feecf7df7e7922708e7c4a3848c32063b4828ac550a09652bce13cac0d8429601eb14f192076c6f667bd6260c547f70114e1a1f787321ee7163740d48f553b73f48eafdc1f7f892e346505a9e0afcf7138c384b3c311098bb637900869cb51e320a25540985a3360576de4909d59404d539d6b1133241dce9f36abccebf5164a0363ff4d090d9062be97c119d446fdf9fc7bee5effc074e8c5491');
INSERT INTO public.trees VALUES ('d4ed8b0b98d2fb7396c605df0fadb13a', '\x02785e7d904d4ec3301085a70824c4ba62c5c29a7516b4410245207a095621aa4ce350abad8df2a3504ad573c04d3808f760d9251a6742020d1d29f39c6fded863af50a6a95c66188830c4097a02af932bf4447811459e0871aa64eca86e53636395b5f0b0325ba3c6a55c52e1f561d0f2dbd28c17da5081b7e78e279be95cdbaaf2eb887417e552cf7769e150d2ee2d3b90d28fd3bcc5798067372d0fe57b82f18b350a9b6bf811614cb49ac7f4562b3472a16815a27b0749e92617f7c5f072e02399335ba4138581385f7b0267dac41808342a2f6d3ac3f509b8f8baa5dca53dc2007040698fd63ee8012febbdb61b063fbd8795c0112580bae15fad68e3eb161c55b0d63356c17afc47fbfc7fcada1fbdbf517cf0dccd77e7e29379732f27b0dd00f4be01beff7a58');
INSERT INTO public.trees VALUES ('28fcdf35d61d3be2b041909eb5bcee36', '\x02785e9551cb6e133114bd2d052156f904cb9b6c46551ed0561112116b58215643143919cfd4c4b12bdba3a12d952afe027e82353bd8b3658ff8023e01f9d598d491dabb38677ceeb90f7b2e31518a9c6b3c41658989d6d4e8c30559ae3aa22a5c20fc9c9de0029547b359816e0cb554f9fcd295d469c929251923270bcaf5216782cecf2413463b8faf1c1768e4e7a5366d8832cee5573af616212baa1339544a41e71d39b7898f8ba1f5872b48c51a2672159d98af997009bf4768752635334cfa8c9f1d7aa9db92218cdf565b27d5696d9791286b4e4da287052ea4a0787391d1cccab8669457f6c75dc6df22c89a5aa1c41facfdc2c2d8c211b605e1312bda28ea7c35e19a6e12cc752bf16bc6397aa958d5d8a9a2e57c17265d37b3fb6f8ca2d4f4d100bd6b47c743b7c18d38cc89a39c38ce894f73e2b32826fbb482193c4178b5b6e337db0dec71e8de43cb562d299ea0c15581f08a89ca16086a3aa956f8ea0984d8b30000fb908f075bdafdfcbda93303047e1cf8ef0b8b0031df9bc6be91b761971ec52f9f6d7c0b7d0fa66f5dfc0ae7380f20dee7aebc3dd79d1d40fa01ff47d4e3abc669070e011e5a00804716923e776567cad43931d1218d934feeb5affffcf0dc7886575f3dff7eeff8fae777c700f1d5b6197644eafb07f494fb6f');
INSERT INTO public.trees VALUES ('b9e1c317f20505472a0485380e2d4065', '\x02785edd9a6793e54519c57fe62ca8a8a8a8e3151171c5b993674943ce3989eb8a0b3bc008cce0eeb2cb12e48aa2a22862ce39e79cc398fd187e045ffad2ea7e9e5f8fb7dd5b946f284baa38679f0ea74f877ff774cfdc35d8b567cfae837b07dba776ec185c3fd8363538f186a5c1b6a91d33d3d33b776e9bda31b86975d7ee9abe369ebebeb17b75ef584694df585fbdf6c0ae8325e7eeeb866355360eac5f7bebda7ac96aad44a5db36f6aeed5bdb88acaea13d874adcb76bed9643a5df5e1315cf2e1c3864e2eada8d37ed1bcb89d27754ef6970381c6e9b9a898c3b37d657075bdd1a0e873b4bc6e086b5d55b769721bc6bb0beebd6d5f2af1d83fda5eb83fd3315672bce559cafb85071b1626968b07fb9e2703a286a0fa3fa30ea0f4360180ac3901886c6304486a132132a33a132132a33a132132a33a132132a33a132132a33a1321b2ab3a1321b2ab3a1321b2ab3a1321b2ab3a1321b2ab3a132172a73a132172a73a132172a73a132172a73a132172a73a1321f2af3a1321f2af355a52ec2fdf3a1311f1af3a1311f1af3a1b1101a0ba1b1101a0b5563ff423859089585505908958550590895c550590c95c550590c95c550590c95c550590c95c550590c95a550590a95a550590a95a550590a95a550590a95a550590a95e550590e95e550590e95e550590e95e550590e95e550590e95e174c80ca74367381d42c3e9501a4e87d4703ab486d321369c0eb5e174c80da753af2de2e1a07c1f7b376edf73fdea60fbd4fcec3ddba60637afadef1e6c9f1aacafee3bb0b1e7e6c13d4fa5fe77c44a41382a792af91fa71484233336ddf8c9c94ce05ecfd8f60e4fb6beed1d9db1e56dd77a93cae9a7d735dd7aead96edfde20e35ec7583dfd19ebcffa7d6cfbb66b7e9fae1fc7d9d8764cefdbd18ffdb39edcb7ab8ee9f6aff763bbb667be6cbb9653d7768d65fb6dbba65bbef7613b96b31dfba92fb9d7b59ee9d637bdd757573fe61b5b4f9fa61bf7fd33ddf6d557573fa61bf7e36a3bf6535deba96fbee5e5be9cfdb01df54c57cffac696ebebd96f591dcbd9df5ecff2b2f9b2e321aba31ff5fb7ccbc9bdbefeec8ff5fb74c74d56c7f2fa3076fc7b5fa6ab63be7aeaf4f9fab1fca4fe58df71b39cf565d36db7f765be3eec97baeab0f298601e5b00785c01e0f105802714009e5800785201e0c90580a71400f220e26915e1e905806714f8377e660900f9b08a201f5e11e4675504f9d915417e4e45908fa808f2732b82fcbc8a203fbf22c84756841714608b5fd8f18b4a00c8475504f9c515417e4945905f5a11e4a98a20bfac22c8838a20bfbc22c84757845714608b8fe9f8952500e4632b82fcaa8a201f5711e4575704795b45905f5311e4e32b82fcda8a204f57846101b678a6e3d91200f25c4590e72b82bc5011e4c58a202f550479b922c8db2b827c4245904fac082715608b4fee383f44e4f6e15584530bb0c5a7757c7a0900f98c8a209f5911e4b32a827c764590cfa908e716608bcfebf8fc1200f2051541beb022c8175504f9e28a205f5211e44b2b827c5945902faf08f21515e1ca026cf1551d5f5d02407e5d4590afa908f2eb2b82bca322c86fa808f2ce8a20bfb122c8d75604f94d15615701b6f8ba8eaf2f0120efae08f26a45906fa808f28d1541bea922c86b15417e7345906fae08f22d15e1d6026cf17ac79e139e0f9e07fd7eeefeecbeebbee6fee577df7f477e0fae5bd7a3f3ee3c3b6e8e8ffdfaff827fde1b9df9dfe347ebe788fee786fee784fee782fee700d7dfa4f3de73be3fd7fb73bc3fb75dcffdf9dc9fcb9ec7fdf9db9fb7fdf9da9fa793ce4fcfcdfe9ceccfc5fe1ceccfbd49e79ce75b7f9ef5e7577f5ef5e7d3a4f3c873c8efbc3f6ffaf3a53f4ffaf3a33f37fa7da33f17fa73a0dff7fb7dbedfdfddd7dd8ffafdbbdfaffbfdd97d6bd23eecfebb51116e2b00bca500b0a700b0b700b0af00707b01607f01e04001e08e02c0c102c09d0580bb0a00771700ee2900bcb500901b10a38af0b602c07d0580b71700de5100b8bf00f0ce02c0bb0a00ef2e003c5000784f01e0bd0580070b00ef2b00bcbf00f05001e0030580870b001f2c007ca800f0e102c0470a001f2d007cac00f0f102c0270a009f2c007caa00f0e902c0670a009f2d007cae00f0f902c0170a005f2c007ca900f0e502c0570a005f2d007cad00f0f502c0370a00df2c007cab00f0ed02c0770a00df2d007caf00f0fd02c00f0a003f2c00fca800f0e302c04f0a003f2d00fcac00f0f302c02f0a00bf2c00fcaa00f0eb02c06f0a00bf2d00fcae00b05900f87d01e00f05803f1600fe5400f87301e02f0580bf1600fe5600e8cf8ffe3eeabdb467ebc9e61babd3c77dbaf54c37eeeb992e5b5eb6bcf99362cb5b4e36dd7ab2e9b2e9b2e93d9bdfebf7e58c2df748f52c274faaaf4e9f6fdce71b4fd2b55ecf7d79f34d5777124f2a6f7df365d3d5335d36bde73e7f924e9f6e2c4fd2315fb69c71efc774cbc97db93efd91e25ef791f42cdfb3edf43ca99ce993da9ba463baf5d499c496ebeb195bcfd8f2b2f9c69633dd58b69cf9b2f993b8afd797ebf38d2d672c4f4a375fb6dc249f7dbaf54c974d57af8f2d274ccaf79efadfbe67d6c26cbd67aaef7ba6bebc97e8e7b08a5befa8de536cdff74cefcdde5b7c5ff5beec3babf718efd7be67faeeeabda67f7ff53d53bfbe67ead7fb8e7ebdf7e8d7f74cfd7a0fd2afef99faf55ea45fdf33f5eb3d49bfde97fafb98f726fdfa9ea95fef51faf53ea55fdf33f5ebfd4abfbe67ead7fb967e7dcfd4aff72ffdfa9ee9fb857e7dcfd4afef1afaf57ea65fef69faf53d53bfdedbf4eb7ba67ebdc7e9d7f74cfd7aafd3afef99fdfdd1f74cfdfa0ea35fef7dfaf5fea75fdf35f5eb7d50bfbee3e8d7fba17e7dcfd4aff745fdfa9ed9df4b7d17d2afef99faf53ea95fef95faf57ea95fdf33f5eb7d53bfbe67ead7fba77e7dcfd4aff7d1febeebbd54bfbe67ead77baa7e7de7d2aff756fdfa9ea95fefb1faf53d53bfde6bf5eb7ba67ebde7f6efafde77f5eb7ba67ebdffead77bb07ebd0febd7f73afd7a3fd6afef99faf5beac5fdf33f5ebfdb97f7ff53d53bfbe67ea37603e96c5e8cc60ce4a3e3d78e5eae0cd2b83393f78745572d6dbbc34987392cf4d5e4a3e29583d4e0bb6deca65c1cdc7c5c92bc9eac8e96f94f99b97048f4e0dc6df0f9e113c323fdb21eb6f66ac0e57048fd2bfe9a3d4612e7939d9dfc35e14dc7c64f916e7b88eb2bfa89bed7062f028c7a5f9b830d8f16a7fef92f59abfcc1fe5fc587f25dbdfbc3c78c579b3df59bef94a9f9c12ecfc7076b2f179c927279bbe909ceb6025dbd57feb9fbfc7cd7531caf11b657f47b9de46d90fd75d5b9fae83c560e7ddfe7242b0e9e478b12d39fbef388d723d704172fe1e7925fb35ca765df76d9d4f078f8cb37cef77e43858cef6739c9d37db6beb52ffe9ab8d4ffa68eb32c78f1c9751ce4fe3d4715db772ce47b6dfd693ba7e87e96733c78b61708bb37c9b47759c0f39d74bfb2ed297eb4bbfe4fc3b1eaddfc68e87e3e9789c37ceead2d5c776ad9febb0cdabf58e4fcefe93eb7b94f98e97eb9b9c67d7539bf75c3fae8b51fac7f14afdcdec0719fbbdb83e5cbfa39c975196733edd5f5bbbeea7fab1df24bb9f65bb2bcea7feb25dfbd9e6473e26d9bfb348bff4e74a8e177e2ffaca75c4f6647d1d9b9cfdf57b6ef393fd68dfa5faee2b99dfce01ff1ee4b8e4f4e7beeb7e8ce5fc7b11db4ddfcd67ee3b6d3fb27c8e73db6ff463bafdb51dd979c8f585ebb1d7d74faecbf6fddb7e9e0fed1cb5bcf3e479653b8eb3e33e9bec3cda4ff5e43cffdcf75a7beae7fee9fac5769c17e7c1f131dd71b63fa9ef77d7ce3ffde6bad387e7ba7edaf8b88eb23cd6b7bfce83f36b7be9533df49bfb589be79c0f1c2fc721fbd5c6419d1c3face7fce4ba74ff407ff6cffebb3eba716ae79debda72f6e3ec716eeb4c1fd9eff65d253b5ea633936c3b39dfce53ebaffdccefeb3fe6c338bf8b36cee9d7fdbbb5ebfac871715f22cbb77d39d97dd17969ebc476f5ef78db8ee3a87ff3f5673dbfafd46ffb88e321abeb7cb93edc9fec97be72fcda7858cf74dbb17fb2fd363fc7b59d4f9d8ee3ebbed7c6d9f2ae8b5c97b8eefd7bbbf4dfd6abf5727eda39ebf864791c57751c27e3f4d3fe8e5b36ddf2ea195bcef1f57b31ddef579dbe3dcb5bbf876bbaf4b5f17873cf78ccc1f178e5def178f3bef1f8eff78fc73c301e4f3d381eaf3c341e4f3f3c1eb77feabb67fd677af39f71f39f71f39f71f39f71f39f71f39f71f39f71f39f71f39f71fbbff38971c7cdbfe9facfb8f9cfb8f9cfb8f9cfb8f9cfb8f9cfb8f9cfb8f9cfd8ff9bafec578bb39c71cf8ebfe9fa37d6bfb1fe8df56fac7f63fd1bebdfb841fa20fdebabcd43c6addec143b3feadaf7f63fd1bebdf58ffc6fa37d6bfb1d0da4dff2d4effc6fa3756c7b867fd9bae7f63fd1bebdf58ffc6fa37166cc7f16f71fa37d6bfb1fe8dd535ee59ffa6ebdf58ffc6fa37d6bfb1a0aefe5b9cfe8df56fac7f63fd1bdb8e71cffa375dffc6fa37d6bf7183d4d1bfba6dfd67acff969ffe8df56fac7fe3d6ee038766fd5b5effc6fa37165abdf4dfe2f4dfe2470dff0547adfec4');
INSERT INTO public.trees VALUES ('ecd72a198c1dce39375a5cd620ef4114', '\x01785e63666000c3ff3800488e8141c5014462d26a50be0694d682d21fec41240303826604d30c0ce874b452b1928e8252992198340293c64ab1002e7c22f7');
SELECT pg_catalog.setval('public.tasks_id_seq', 20, true);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_name_key UNIQUE (name);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.damages
    ADD CONSTRAINT damages_pkey PRIMARY KEY (job_id, "position");
ALTER TABLE ONLY public.deployment
    ADD CONSTRAINT deployment_pkey PRIMARY KEY (identity);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.mcdit_revision
    ADD CONSTRAINT mcdit_revision_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.outcomes
    ADD CONSTRAINT outcomes_pkey PRIMARY KEY (job_id, "position");
ALTER TABLE ONLY public.raises
    ADD CONSTRAINT raises_pkey PRIMARY KEY (job_id, "position");
ALTER TABLE ONLY public.searches
    ADD CONSTRAINT searches_pkey PRIMARY KEY (job_id, "position");
ALTER TABLE ONLY public.target_distances
    ADD CONSTRAINT target_distances_pkey PRIMARY KEY (job_id, "position");
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.trees
    ADD CONSTRAINT trees_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (name, queue);
CREATE INDEX jobs_by_fingerprint ON public.jobs USING btree (fingerprint, stage);
CREATE INDEX jobs_by_tree ON public.jobs USING btree (tree);
CREATE INDEX jobs_in_line ON public.jobs USING btree (batch_id, stage, "position");
CREATE UNIQUE INDEX one_duplicate_admitted ON public.jobs USING btree (fingerprint) WHERE ((stage = 'admitted'::text) AND (NOT forced));
CREATE INDEX tasks_by_job ON public.tasks USING btree (job_id);
ALTER TABLE ONLY public.damages
    ADD CONSTRAINT damages_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_tree_fkey FOREIGN KEY (tree) REFERENCES public.trees(digest);
ALTER TABLE ONLY public.outcomes
    ADD CONSTRAINT outcomes_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.raises
    ADD CONSTRAINT raises_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.searches
    ADD CONSTRAINT searches_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.target_distances
    ADD CONSTRAINT target_distances_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id);
