-- Two revisions of two days, as stored under schema 0001. This is a stored format: never regenerate it.
INSERT INTO ullage.terminal VALUES
  ('T', 'UTC', '00:00:00', '24.0', '3.0', '22:00:00', '7');
INSERT INTO ullage.berth VALUES
  ('T', 'B1', '4000.000');
INSERT INTO ullage.tank VALUES
  ('T', '1A', 'G1', '9000.000', '0.000'),
  ('T', '2A', 'G2', '3000.000', '0.000');
INSERT INTO ullage.tank_state VALUES
  ('T', '1A', '2027-03-01 00:00:00+00', '0.000', 'empty', '2027-02-27 00:00:00+00'),
  ('T', '2A', '2027-03-01 00:00:00+00', '3000.000', 'full', '2027-02-27 00:00:00+00');
INSERT INTO ullage.arrival VALUES
  ('T', 'S', '海洋丸', '2027-03-01 21:00:00+00', '2027-03-02 01:00:00+00', '4000.000'),
  ('T', 'BIG', 'MT BIG', '2027-03-01 01:00:00+00', '2027-03-01 02:00:00+00', '5000.000');
INSERT INTO ullage.delivery VALUES
  ('T', 'D', 'P1', '2027-03-01 01:00:00+00', '2027-03-01 04:00:00+00', '900.000');
INSERT INTO ullage.run OVERRIDING SYSTEM VALUE VALUES
  ('1', 'T', '2027-03-01', '2', 'best', 'published', '2026-12-20 06:34:30.957376+00', '2026-12-20 06:34:31.09182+00'),
  ('2', 'T', '2027-03-01', '2', 'best', 'published', '2026-12-20 06:34:31.124004+00', '2026-12-20 06:34:31.280257+00');
INSERT INTO ullage.revision VALUES
  ('1', '2027-03-01', 'T', 'false', 'attention', 'best', '0', '0', '0', '0', '0.000', '0.0035077585000635736', '2026-12-20 06:34:31.040361+00', '1', '2027-03-01 00:00:00+00', '2027-03-02 00:00:00+00', '{"ships": [], "tanks": [{"tank": "1A", "level": 0, "phase": "empty", "since": 1803686400000000}, {"tank": "2A", "level": 3000000, "phase": "full", "since": 1803686400000000}], "valves": []}', '{"ships": [{"berth": "B1", "group": "G1", "holds": "1A", "landed": 3000000, "arrival": {"end": 1803949200000000, "name": "S", "start": 1803934800000000, "vessel": "海洋丸", "volume": 4000000}, "last_flow": 1803934800000000}], "tanks": [{"tank": "1A", "level": 3000000, "phase": "filling", "since": 1803686400000000}, {"tank": "2A", "level": 2200000, "phase": "draining", "since": 1803686400000000}], "valves": [["B1", "G1"]]}', '{}', '586f5b03e988c58f5f4639fbbc956cab2a376b654f49caba1efa1211171c4e21', 'd250da3652bb9a04ef88c622b79aa7b9e5b3bc7b8a2ac6954b48dd42db871111', 'cc4456f513ff8c7d1afa1f4eca21851c7cc0c25ff76bdf3b26a139379f6b0585', 'c6a7f647e4cb7d37fbe8fda98734dce387b6efbfb0bfd3370a6fe557bd690bea'),
  ('1', '2027-03-02', 'T', 'false', 'ok', 'best', '0', '0', '0', '0', '0.000', '0.0035077585000635736', '2026-12-20 06:34:31.040361+00', '1', '2027-03-02 00:00:00+00', '2027-03-03 00:00:00+00', '{"ships": [{"berth": "B1", "group": "G1", "holds": "1A", "landed": 3000000, "arrival": {"end": 1803949200000000, "name": "S", "start": 1803934800000000, "vessel": "海洋丸", "volume": 4000000}, "last_flow": 1803934800000000}], "tanks": [{"tank": "1A", "level": 3000000, "phase": "filling", "since": 1803686400000000}, {"tank": "2A", "level": 2200000, "phase": "draining", "since": 1803686400000000}], "valves": [["B1", "G1"]]}', '{"ships": [], "tanks": [{"tank": "1A", "level": 4000000, "phase": "filling", "since": 1803686400000000}, {"tank": "2A", "level": 2200000, "phase": "draining", "since": 1803686400000000}], "valves": [["B1", "G1"]]}', '{S}', 'be8dc7cc171825cea322f21d86fe5210c817cf4633cab56a80828ccdc3d3926b', 'cc4456f513ff8c7d1afa1f4eca21851c7cc0c25ff76bdf3b26a139379f6b0585', '333768ba32e93c23833fcf61a9732d65ca216e831927e11d8f51c8905053969f', 'f6bd0eedfc31737a12a5078b409091039a1c9cc3fd522831576883a35e2cb247'),
  ('2', '2027-03-01', 'T', 'true', 'attention', 'best', '0', '0', '0', '0', '0.000', '0.002858342000081393', '2026-12-20 06:34:31.260453+00', '2', '2027-03-01 00:00:00+00', '2027-03-02 00:00:00+00', '{"ships": [], "tanks": [{"tank": "1A", "level": 0, "phase": "empty", "since": 1803686400000000}, {"tank": "2A", "level": 3000000, "phase": "full", "since": 1803686400000000}], "valves": []}', '{"ships": [{"berth": "B1", "group": "G1", "holds": "1A", "landed": 3000000, "arrival": {"end": 1803949200000000, "name": "S", "start": 1803934800000000, "vessel": "海洋丸", "volume": 4000000}, "last_flow": 1803934800000000}], "tanks": [{"tank": "1A", "level": 3000000, "phase": "filling", "since": 1803686400000000}, {"tank": "2A", "level": 2100000, "phase": "draining", "since": 1803686400000000}], "valves": [["B1", "G1"]]}', '{}', 'a8cde4f41b0533a7ba227b9bfd75fcba2f03322119a9192c53126e05392fcfad', 'd250da3652bb9a04ef88c622b79aa7b9e5b3bc7b8a2ac6954b48dd42db871111', 'ca49b3c3196945a9463c29fbaded5ad09b2cb4cf87749641ccad4b5d21fde6c0', '498a10a145de34c4f89d3311acb2421c036cb324679333c8d975ab44f6949be1'),
  ('2', '2027-03-02', 'T', 'true', 'ok', 'best', '0', '0', '0', '0', '0.000', '0.002858342000081393', '2026-12-20 06:34:31.260453+00', '2', '2027-03-02 00:00:00+00', '2027-03-03 00:00:00+00', '{"ships": [{"berth": "B1", "group": "G1", "holds": "1A", "landed": 3000000, "arrival": {"end": 1803949200000000, "name": "S", "start": 1803934800000000, "vessel": "海洋丸", "volume": 4000000}, "last_flow": 1803934800000000}], "tanks": [{"tank": "1A", "level": 3000000, "phase": "filling", "since": 1803686400000000}, {"tank": "2A", "level": 2100000, "phase": "draining", "since": 1803686400000000}], "valves": [["B1", "G1"]]}', '{"ships": [], "tanks": [{"tank": "1A", "level": 4000000, "phase": "filling", "since": 1803686400000000}, {"tank": "2A", "level": 2100000, "phase": "draining", "since": 1803686400000000}], "valves": [["B1", "G1"]]}', '{S}', 'be8dc7cc171825cea322f21d86fe5210c817cf4633cab56a80828ccdc3d3926b', 'ca49b3c3196945a9463c29fbaded5ad09b2cb4cf87749641ccad4b5d21fde6c0', '3f557b010da48643506b4df1569a702bf1646b34c2b6f2a7ea44675c53ed4a03', '1c6366d4e96425dc21b15996d9e744224d68ce89d62306efff8cf215017093ea');
INSERT INTO ullage.revision_receipt VALUES
  ('1', '2027-03-01', '1', 'S', '海洋丸', 'B1', 'G1', '1A', '2027-03-01 21:00:00+00', '2027-03-02 00:00:00+00', '3000.000'),
  ('1', '2027-03-02', '1', 'S', '海洋丸', 'B1', 'G1', '1A', '2027-03-02 00:00:00+00', '2027-03-02 01:00:00+00', '1000.000'),
  ('2', '2027-03-01', '1', 'S', '海洋丸', 'B1', 'G1', '1A', '2027-03-01 21:00:00+00', '2027-03-02 00:00:00+00', '3000.000'),
  ('2', '2027-03-02', '1', 'S', '海洋丸', 'B1', 'G1', '1A', '2027-03-02 00:00:00+00', '2027-03-02 01:00:00+00', '1000.000');
INSERT INTO ullage.revision_dispatch VALUES
  ('1', '2027-03-01', '1', 'D', 'P1', '2A', '2027-03-01 01:00:00+00', '2027-03-01 04:00:00+00', '800.000'),
  ('2', '2027-03-01', '1', 'D', 'P1', '2A', '2027-03-01 01:00:00+00', '2027-03-01 04:00:00+00', '900.000');
INSERT INTO ullage.revision_valve VALUES
  ('1', '2027-03-01', '1', '1', '2027-03-01 00:00:00+00', 'open', 'B1', 'G1', 'setup'),
  ('2', '2027-03-01', '1', '1', '2027-03-01 00:00:00+00', 'open', 'B1', 'G1', 'setup');
INSERT INTO ullage.revision_tank VALUES
  ('1', '2027-03-01', '1', '1A', '0.000', '3000.000', 'filling', '2027-02-27 00:00:00+00'),
  ('1', '2027-03-01', '2', '2A', '3000.000', '2200.000', 'draining', '2027-02-27 00:00:00+00'),
  ('1', '2027-03-02', '1', '1A', '3000.000', '4000.000', 'filling', '2027-02-27 00:00:00+00'),
  ('1', '2027-03-02', '2', '2A', '2200.000', '2200.000', 'draining', '2027-02-27 00:00:00+00'),
  ('2', '2027-03-01', '1', '1A', '0.000', '3000.000', 'filling', '2027-02-27 00:00:00+00'),
  ('2', '2027-03-01', '2', '2A', '3000.000', '2100.000', 'draining', '2027-02-27 00:00:00+00'),
  ('2', '2027-03-02', '1', '1A', '3000.000', '4000.000', 'filling', '2027-02-27 00:00:00+00'),
  ('2', '2027-03-02', '2', '2A', '2100.000', '2100.000', 'draining', '2027-02-27 00:00:00+00');
INSERT INTO ullage.revision_alert VALUES
  ('1', '2027-03-01', '1', 'arrival_rejected', 'critical', 'BIG', 'MT BIG (BIG) carries 5,000 kL and the largest berth takes 4,000 kL; it is left out of the plan.'),
  ('2', '2027-03-01', '1', 'arrival_rejected', 'critical', 'BIG', 'MT BIG (BIG) carries 5,000 kL and the largest berth takes 4,000 kL; it is left out of the plan.');
ALTER TABLE ullage.run ALTER run_id RESTART 3;
