import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigRenderOptions;
import com.typesafe.config.ConfigResolveOptions;
import java.io.File;
import java.io.PrintStream;

/** Prints one line for each file: what Typesafe Config reads from it as JSON, or null if it refuses. */
public class ReadConf {
  public static void main(String[] files) throws Exception {
    PrintStream out = new PrintStream(System.out, true, "UTF-8");
    for (String file : files) {
      try {
        var config = ConfigFactory.parseFile(new File(file)).resolve(ConfigResolveOptions.noSystem());
        out.println(config.root().render(ConfigRenderOptions.concise()));
      } catch (ConfigException | NullPointerException refusal) {
        // Version 1.3.1 trips over its own error message for an empty part of a key.
        out.println("null");
      }
    }
  }
}
