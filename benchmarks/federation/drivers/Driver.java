import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;

/** What the drivers of the Java engines share; __init__.py describes the protocol. */
final class Driver {
    static final boolean TUNED = Boolean.getBoolean("tuned");

    record Answer<Row>(List<String> variables, List<Row> rows) {}

    /** `lexical` gives the value of a variable in a row, and is not timed. */
    static <Row> void serve(Function<String, Answer<Row>> engine, BiFunction<Row, String, String> lexical)
            throws IOException {
        var system = (com.sun.management.OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
        var input = new BufferedReader(new InputStreamReader(System.in));
        System.out.println("ready");
        for (String query; (query = input.readLine()) != null; ) {
            try {
                long cpuStart = system.getProcessCpuTime(), start = System.nanoTime();
                Answer<Row> answer = engine.apply(query);
                long wall = System.nanoTime() - start, cpu = system.getProcessCpuTime() - cpuStart;
                var reply = new StringBuilder("ok " + wall + " " + cpu + " " + answer.rows().size());
                for (Row row : answer.rows()) {
                    List<String> values = answer.variables().stream().map(name -> lexical.apply(row, name)).toList();
                    reply.append('\n').append(String.join("\t", values));
                }
                System.out.println(reply);
            } catch (RuntimeException error) {
                System.out.println("error " + error.toString().replaceAll("\\s+", " "));
            }
        }
        System.exit(0); // an engine's thread pools would keep the process alive
    }
}
