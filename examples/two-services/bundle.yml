memory: 64MiB
# Both report their own start.
checks: []
bundles:
  shop:
    main: shop.js
  stock:
    main: stock.js
    # With no rule for the proxy, only other services can reach it.
    endpoints:
      web: { acls: [] }
