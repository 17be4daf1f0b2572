import java.util.List;
import org.opensearch.common.logging.LogConfigurator;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.node.Node;
import org.opensearch.transport.Netty4Plugin;

/** Runs an OpenSearch node from the Maven jars. The arguments are its settings, as NAME=VALUE. */
public final class OpenSearchNode extends Node {
    private OpenSearchNode(Settings settings) {
        super(new Environment(settings, null), List.of(Netty4Plugin.class), true);
    }

    public static void main(String[] arguments) throws Exception {
        Settings.Builder settings = Settings.builder();
        for (String argument : arguments) {
            String[] setting = argument.split("=", 2);
            settings.put(setting[0], setting[1]);
        }
        LogConfigurator.setNodeName(settings.get("node.name"));
        LogConfigurator.configureWithoutConfig(settings.build());
        new OpenSearchNode(settings.build()).start();
        // Standard input closes when the test run ends, however it ends.
        System.in.read();
        Runtime.getRuntime().halt(0);
    }
}
