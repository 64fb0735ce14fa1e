// Clusters a table and a graph with Java 11 or later:  java examples/Cluster.java

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;

public class Cluster {
    static final String URL = System.getenv().getOrDefault("MBNE_URL", "http://localhost:8000");
    static final String KEY = System.getenv("MBNE_API_KEY");
    static final HttpClient CLIENT = HttpClient.newHttpClient();

    /** Returns the result as JSON, for the parser of your choice. */
    static String cluster(Path file, String options) throws IOException, InterruptedException {
        var request = HttpRequest.newBuilder(URI.create(URL + "/v1/cluster?" + options))
                .POST(HttpRequest.BodyPublishers.ofFile(file));
        if (KEY != null) request.header("Authorization", "Bearer " + KEY);
        var response = CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
        if (response.statusCode() != 200) {
            throw new IOException(response.statusCode() + " " + response.body());
        }
        return response.body();
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        System.out.println(cluster(Path.of("examples/flowers.csv"), "n_clusters=3&exclude=species"));
        System.out.println(cluster(Path.of("examples/network.csv"), "kind=graph"));
    }
}
