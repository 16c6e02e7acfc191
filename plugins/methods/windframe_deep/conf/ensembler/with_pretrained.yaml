# weighted, and a pretrained member whose weight comes from a few held-out windows.
defaults:
  - /ensembler@ensembler: weighted
  - _self_

name: with_pretrained
max_windows: ${by_budget:2,60,600}
