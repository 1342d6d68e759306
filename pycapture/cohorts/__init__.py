"""M-arrays, Jolly-Seber and fit tests: counts of releases, with no formula."""
