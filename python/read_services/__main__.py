"""Prints, as JSON, the Nameko services in the files and folders that it is given. It parses them and runs nothing.

src/cli/types/python-model.ts describes the output. This file keeps to syntax that any Python 3 can read.
"""
import json
import sys
import warnings


def main(json_types, *targets):
    if sys.version_info < (3, 9):
        version = "%d.%d" % sys.version_info[:2]
        return {"error": "Python 3.9 or later is needed, but this is %s. Name another with --python." % version}
    from services import read_services
    from sources import Refusal

    # The parser warns of things such as "\d" in the user's strings, which is not our business.
    warnings.simplefilter("ignore")
    try:
        return read_services(targets, tagged=json_types == "tagged")
    except Refusal as refusal:
        return {"error": str(refusal)}


json.dump(main(*sys.argv[1:]), sys.stdout)
