import java.io.IOException;
import java.util.List;
import org.eclipse.rdf4j.federated.FedXConfig;
import org.eclipse.rdf4j.federated.FedXFactory;
import org.eclipse.rdf4j.model.Value;
import org.eclipse.rdf4j.query.BindingSet;
import org.eclipse.rdf4j.query.TupleQueryResult;
import org.eclipse.rdf4j.repository.Repository;
import org.eclipse.rdf4j.repository.RepositoryConnection;

/** The driver of RDF4J FedX. */
final class Fedx {
    public static void main(String[] urls) throws IOException {
        var config = new FedXConfig();
        List<String> members = List.of(urls);
        if (Driver.TUNED) {
            config.withBoundJoinBlockSize(500).withJoinWorkerThreads(50).withLeftJoinWorkerThreads(50);
            System.setProperty("http.maxConnections", "50"); // else five to an endpoint, whatever the threads
            // FedX batches the bindings of a SERVICE only if it names no member. So the members get another spelling.
            members = members.stream().map(url -> url.replace("127.0.0.1", "localhost")).toList();
        }
        Repository federation = FedXFactory.newFederation().withSparqlEndpoints(members).withConfig(config).create();
        RepositoryConnection connection = federation.getConnection();
        Driver.serve(query -> answer(connection, query), Fedx::lexical);
    }

    static Driver.Answer<BindingSet> answer(RepositoryConnection connection, String query) {
        try (TupleQueryResult result = connection.prepareTupleQuery(query).evaluate()) {
            return new Driver.Answer<>(result.getBindingNames(), result.stream().toList());
        }
    }

    static String lexical(BindingSet row, String variable) {
        Value term = row.getValue(variable);
        return term == null ? "" : term.stringValue();
    }
}
