#!/bin/sh
# Lists the orders that have not been shipped.
cd "$(dirname "$0")/.." || exit 1
grep -r -L '"status": "shipped"' orders | sort
