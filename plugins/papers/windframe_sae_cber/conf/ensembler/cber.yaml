# k-means, with the members fitted on each cluster. Validation rows pick the number of clusters.
name: cber
min_clusters: 1
max_clusters: ${by_budget:2,4,8}
min_rows: 50
standardise: ${when:as_published,false,true}
