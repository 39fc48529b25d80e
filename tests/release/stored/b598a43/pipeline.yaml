components:
  joiner:
    init_parameters:
      group_key: site
      k: 3
      max_per_group: 1
      order:
        dense: rank
      weights:
        bm25: 1
        dense: 2
    type: fair_fusion.haystack.FairFusionJoiner
connection_type_validation: true
connections: []
max_runs_per_component: 100
metadata: {}
