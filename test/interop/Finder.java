import com.sun.net.httpserver.HttpServer;
import com.typesafe.conductr.bundlelib.scala.LocationCache;
import com.typesafe.conductr.bundlelib.scala.LocationService$;
import com.typesafe.conductr.bundlelib.scala.StatusService$;
import com.typesafe.conductr.lib.scala.ConnectionContext;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import scala.Option;
import scala.concurrent.Await;
import scala.concurrent.ExecutionContext;
import scala.concurrent.duration.Duration;

/** Answers /NAME with what that service says: at its looked-up address, then through its look-up URL. */
public class Finder {
  static final ConnectionContext CONTEXT = new ConnectionContext(ExecutionContext.global());
  static final LocationCache CACHE = new LocationCache();
  static final URI FALLBACK = URI.create("file:/no-runtime");

  public static void main(String[] arguments) throws Exception {
    int port = Integer.parseInt(System.getenv("WEB_BIND_PORT"));
    HttpServer server = HttpServer.create(new InetSocketAddress(System.getenv("WEB_BIND_IP"), port), 0);
    server.createContext("/", exchange -> {
      byte[] body = find(exchange.getRequestURI().getPath().substring(1)).getBytes();
      exchange.sendResponseHeaders(200, body.length);
      exchange.getResponseBody().write(body);
      exchange.close();
    });
    server.start();
    StatusService$.MODULE$.signalStartedOrExit(CONTEXT);
  }

  static String find(String name) {
    try {
      LocationService$ locator = LocationService$.MODULE$;
      Option<URI> found = Await.result(locator.lookup(name, FALLBACK, CACHE, CONTEXT), Duration.create("30s"));
      if (found.isEmpty()) return "not found";
      return read(found.get() + "/direct") + ", " + read(locator.getLookupUrl(name, FALLBACK.toURL()) + "/redirected");
    } catch (Exception failure) {
      return failure.toString();
    }
  }

  static String read(String address) throws Exception {
    URL url = URI.create(address).toURL();
    try (var stream = url.openStream()) {
      return new String(stream.readAllBytes());
    }
  }
}
