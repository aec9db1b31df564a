import importlib.util
import os

# In CI a missing SimPy must fail, or it would hide that none of this was tested.
if importlib.util.find_spec("simpy") is None and not os.environ.get("CI"):
    collect_ignore_glob = ["test_*.py"]
