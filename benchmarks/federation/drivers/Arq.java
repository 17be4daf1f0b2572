import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.util.List;
import org.apache.jena.graph.Node;
import org.apache.jena.query.ARQ;
import org.apache.jena.sparql.core.DatasetGraphFactory;
import org.apache.jena.sparql.engine.binding.Binding;
import org.apache.jena.sparql.exec.QueryExec;
import org.apache.jena.sparql.exec.RowSet;
import org.apache.jena.sys.JenaSystem;

/** The driver of Jena ARQ; __init__.py describes the protocol. */
final class Arq {
    public static void main(String[] urls) throws IOException {
        JenaSystem.init();
        if (Boolean.getBoolean("tuned")) {
            // One request for each SERVICE and a hash join, in place of one request for each row.
            ARQ.getContext().set(ARQ.optIndexJoinStrategy, false);
        }
        var input = new BufferedReader(new InputStreamReader(System.in));
        System.out.println("ready");
        for (String query; (query = input.readLine()) != null; ) {
            try {
                System.out.println(answer(query));
            } catch (RuntimeException error) {
                System.out.println("error " + error.toString().replaceAll("\\s+", " "));
            }
        }
    }

    static StringBuilder answer(String query) {
        var system = (com.sun.management.OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
        long cpuStart = system.getProcessCpuTime(), start = System.nanoTime();
        try (QueryExec execution = QueryExec.dataset(DatasetGraphFactory.empty()).query(query).build()) {
            RowSet result = execution.select();
            List<Binding> rows = result.stream().toList();
            long wall = System.nanoTime() - start, cpu = system.getProcessCpuTime() - cpuStart;
            var reply = new StringBuilder("ok " + wall + " " + cpu + " " + rows.size());
            for (Binding row : rows) {
                List<String> values = result.getResultVars().stream().map(name -> lexical(row.get(name))).toList();
                reply.append('\n').append(String.join("\t", values));
            }
            return reply;
        }
    }

    static String lexical(Node term) {
        return term == null ? "" : term.isURI() ? term.getURI() : term.getLiteralLexicalForm();
    }
}
