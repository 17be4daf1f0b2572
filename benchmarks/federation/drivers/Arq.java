import java.io.IOException;
import org.apache.jena.graph.Node;
import org.apache.jena.query.ARQ;
import org.apache.jena.sparql.core.DatasetGraphFactory;
import org.apache.jena.sparql.core.Var;
import org.apache.jena.sparql.engine.binding.Binding;
import org.apache.jena.sparql.exec.QueryExec;
import org.apache.jena.sparql.exec.RowSet;
import org.apache.jena.sys.JenaSystem;

/** The driver of Jena ARQ. */
final class Arq {
    public static void main(String[] urls) throws IOException {
        JenaSystem.init();
        if (Driver.TUNED) {
            // One request for each SERVICE and a hash join, in place of one request for each row.
            ARQ.getContext().set(ARQ.optIndexJoinStrategy, false);
        }
        Driver.serve(Arq::answer, Arq::lexical);
    }

    static Driver.Answer<Binding> answer(String query) {
        try (QueryExec execution = QueryExec.dataset(DatasetGraphFactory.empty()).query(query).build()) {
            RowSet result = execution.select();
            return new Driver.Answer<>(Var.varNames(result.getResultVars()), result.stream().toList());
        }
    }

    static String lexical(Binding row, String variable) {
        Node term = row.get(variable);
        return term == null ? "" : term.isURI() ? term.getURI() : term.getLiteralLexicalForm();
    }
}
