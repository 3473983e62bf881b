const express = require("express");
const { dependencies } = require("./package.json");

// Loading every dependency shows that the bundle that was timed is whole.
const loaded = Object.keys(dependencies).filter((name) => require(name));

express()
  .get("/", (_, response) => response.json({ loaded }))
  .listen(process.env.PORT);
