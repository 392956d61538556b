"""Solves an LP file with GCG, given each row's block, in an environment of its own: `gcg_peer.py LP JSON SECONDS`."""

import json
import sys
import time
from collections import defaultdict
from pathlib import Path

import pygcgopt

model = pygcgopt.Model()
model.hideOutput()
model.readProblem(sys.argv[1])
block_of, rows = json.loads(Path(sys.argv[2]).read_text()), defaultdict(list)
for row in model.getConss():
    rows[block_of.get(row.name)].append(row)
began = time.process_time()
model.setParam("timing/clocktype", 1)  # processor time, so that a busy machine cannot count against the peer
model.setParam("limits/time", float(sys.argv[3]))
model.addDecompositionFromConss(rows.pop(None), *rows.values())
model.optimize()
objective = model.getPrimalbound() if model.getNSols() else None
figures = {"status": model.getStatus(), "objective": objective, "bound": model.getDualbound()}
print(json.dumps(figures | {"seconds": time.process_time() - began}))
