import { Controller, Get, Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import type { NestExpressApplication } from "@nestjs/platform-express";

@Controller()
class Pages {
  @Get()
  home() {
    return `<h1>Rendered on ${process.env.BUNDLE_NAME}</h1>`;
  }
}

@Module({ controllers: [Pages] })
class Site {}

const app = await NestFactory.create<NestExpressApplication>(Site);
app.useStaticAssets("public");
await app.listen(process.env.PORT ?? 3000);
