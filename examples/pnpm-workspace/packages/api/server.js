import { total } from "@shop/prices";
import express from "express";

express()
  .get("/total", (request, response) => response.json({ total: total([request.query.price ?? []].flat()) }))
  .listen(process.env.PORT ?? 3000, process.env.HOST);
