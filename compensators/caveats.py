from compensators.selectors import caveats_of as caveats_of
